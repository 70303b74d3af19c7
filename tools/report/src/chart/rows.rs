//! A chart with a name on each row, and one axis of numbers.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{AXIS_HEIGHT, Area, GRID, LINE_HEIGHT, MARGIN, colour, font, span, tick, width_of, write};

pub(crate) enum Content {
    /// A value with its interval, in the colour of this number.
    Estimate(f64, Option<(f64, f64)>, usize),
    /// Lengths end to end, in a colour each.
    Stack(Vec<f64>),
    /// A dot for each value, in the colour of this number.
    Dots(Vec<f64>, usize),
}

pub(crate) struct Row {
    pub(crate) name: String,
    pub(crate) content: Content,
}

pub(crate) struct Rows {
    pub(crate) axis: String,
    /// A value that gets a line across all rows.
    pub(crate) reference: Option<f64>,
    pub(crate) legend: Vec<String>,
    pub(crate) rows: Vec<Row>,
}

impl Content {
    fn extent(&self) -> Vec<f64> {
        match self {
            Self::Estimate(value, interval, _) => {
                interval.map_or(vec![*value], |(low, high)| vec![low, *value, high])
            }
            Self::Stack(parts) => vec![0.0, parts.iter().sum()],
            Self::Dots(values, _) => values.clone(),
        }
    }
}

impl Rows {
    pub(super) fn height(&self) -> i32 {
        LINE_HEIGHT * (self.rows.len() as i32 + 1) + AXIS_HEIGHT
    }

    pub(super) fn draw(&self, area: &Area) -> anyhow::Result<()> {
        let range = span(self.rows.iter().flat_map(|row| row.content.extent()).chain(self.reference));
        let (count, left) = (self.rows.len() as f64, self.rows.iter().map(|row| width_of(&row.name)).max());
        let mut chart = ChartBuilder::on(area)
            .margin_top(6)
            .margin_left(left.unwrap_or(0).max(MARGIN) + 12)
            .margin_right(MARGIN)
            .x_label_area_size(AXIS_HEIGHT)
            .build_cartesian_2d(range.clone(), 0.0..count)?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .x_labels(7)
            .x_label_formatter(&tick)
            .label_style(font())
            .x_desc(&self.axis)
            .draw()?;
        chart.draw_series(self.reference.map(|at| PathElement::new([(at, 0.0), (at, count)], BLACK)))?;
        for (number, Row { name, content }) in self.rows.iter().enumerate() {
            let y = count - 0.5 - number as f64;
            let (edge, height) = chart.backend_coord(&(range.start, y));
            write(area, name, (edge - 8, height - area.get_base_pixel().1), HPos::Right)?;
            match content {
                &Content::Estimate(value, interval, own) => {
                    let bar = |(low, high)| ErrorBar::new_horizontal(y, low, value, high, colour(own), 8);
                    chart.draw_series(
                        interval.filter(|(low, high)| low < high && high.is_finite()).map(bar),
                    )?;
                    chart.draw_series([Circle::new((value, y), 4, colour(own).filled())])?;
                }
                Content::Stack(parts) => {
                    let mut end = 0.0;
                    chart.draw_series(parts.iter().enumerate().map(|(own, part)| {
                        let start = end;
                        end += part;
                        Rectangle::new([(start, y - 0.36), (end, y + 0.36)], colour(own).filled())
                    }))?;
                }
                Content::Dots(values, own) => {
                    let style = colour(*own).mix(0.55).filled();
                    chart.draw_series(values.iter().map(|&value| Circle::new((value, y), 3, style)))?;
                }
            }
        }
        Ok(())
    }
}
