//! A chart with two axes.

use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{AXIS_HEIGHT, Area, GRID, MARGIN, colour, font, span, tick, write};
use crate::escape::printable;

/// The share of the height that a strip along the bottom takes.
const STRIP: f64 = 0.05;

pub(crate) type Point = (f64, f64);

/// Each has the number of its colour, where it has one.
pub(crate) enum Mark {
    Line(Vec<Point>, usize),
    Dots(Vec<Point>, usize),
    /// A dot with its interval.
    Estimate(Point, Option<(f64, f64)>, usize),
    /// A bar over this range, up to this height.
    Bar(Range<f64>, f64),
    /// A piece of the strip along the bottom.
    Strip(Range<f64>, usize),
    /// A thin black line between two points.
    Guide(Point, Point),
    /// A black ring.
    Ring(Point),
}

pub(crate) struct Axis {
    pub(crate) title: String,
    /// Names for the places 0, 1, 2 and so on, in place of numbers.
    pub(crate) names: Vec<String>,
}

impl From<&str> for Axis {
    fn from(title: &str) -> Self {
        Self { title: title.to_owned(), names: Vec::new() }
    }
}

pub(crate) struct Plot {
    pub(crate) x: Axis,
    pub(crate) y: String,
    pub(crate) legend: Vec<String>,
    pub(crate) marks: Vec<Mark>,
}

impl Mark {
    fn extent(&self) -> Vec<Point> {
        match *self {
            Self::Line(ref points, _) | Self::Dots(ref points, _) => points.clone(),
            Self::Estimate((x, y), interval, _) => {
                interval.map_or(vec![(x, y)], |(low, high)| vec![(x, low), (x, high)])
            }
            Self::Bar(ref range, height) => vec![(range.start, 0.0), (range.end, height)],
            Self::Strip(ref range, _) => vec![(range.start, 0.0), (range.end, 0.0)],
            Self::Guide(from, to) => vec![from, to],
            Self::Ring(point) => vec![point],
        }
    }
}

impl Plot {
    pub(super) const HEIGHT: i32 = 270;

    pub(super) fn draw(&self, area: &Area) -> anyhow::Result<()> {
        let points: Vec<Point> = self.marks.iter().flat_map(Mark::extent).collect();
        let (names, up) = (&self.x.names, span(points.iter().map(|point| point.1)));
        let across = match names.len() {
            0 => span(points.iter().map(|point| point.0)),
            count => -0.3..count as f64 - 0.7,
        };
        let mut chart = ChartBuilder::on(area)
            .margin_top(10)
            .margin_right(MARGIN)
            .x_label_area_size(AXIS_HEIGHT)
            .y_label_area_size(76)
            .build_cartesian_2d(across, up.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .x_labels(if names.is_empty() { 8 } else { 0 })
            .y_labels(6)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .label_style(font())
            .x_desc(printable(&self.x.title))
            .y_desc(&self.y)
            .draw()?;
        for (place, name) in names.iter().enumerate().step_by(names.len().div_ceil(10).max(1)) {
            let (x, y) = chart.backend_coord(&(place as f64, up.start));
            write(area, name, (x, y + 14 - area.get_base_pixel().1), HPos::Center)?;
        }
        for mark in &self.marks {
            match *mark {
                Mark::Line(ref points, own) => {
                    chart.draw_series(LineSeries::new(points.iter().copied(), colour(own).stroke_width(2)))
                }
                Mark::Dots(ref points, own) => {
                    chart.draw_series(points.iter().map(|&point| Circle::new(point, 2, colour(own).filled())))
                }
                Mark::Estimate((x, y), interval, own) => {
                    let bar = |(low, high)| ErrorBar::new_vertical(x, low, y, high, colour(own), 8);
                    chart.draw_series(
                        interval.filter(|(low, high)| low < high && high.is_finite()).map(bar),
                    )?;
                    chart.draw_series([Circle::new((x, y), 4, colour(own).filled())])
                }
                Mark::Bar(ref range, height) => chart.draw_series([Rectangle::new(
                    [(range.start, 0.0), (range.end, height)],
                    colour(4).filled(),
                )]),
                Mark::Strip(ref range, own) => {
                    let corners =
                        [(range.start, up.start), (range.end, up.start + STRIP * (up.end - up.start))];
                    chart.draw_series([Rectangle::new(corners, colour(own).filled())])
                }
                Mark::Guide(from, to) => chart.draw_series([PathElement::new([from, to], BLACK)]),
                Mark::Ring(point) => chart.draw_series([Circle::new(point, 4, BLACK)]),
            }?;
        }
        Ok(())
    }
}
