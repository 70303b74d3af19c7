//! Charts as SVG. `rows` has a name on each row, `plot` has two axes of numbers, and this is what both share.

mod plot;
mod rows;

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::escape::printable;
pub(crate) use plot::{Axis, Mark, Plot};
pub(crate) use rows::{Content, Row, Rows};

/// Okabe and Ito's colours, which stay apart under each common kind of colour blindness.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(240, 228, 66),
    RGBColor(0, 0, 0),
];
pub(crate) const DISTINCT_COLOURS: usize = COLOURS.len();
const GRID: RGBColor = RGBColor(228, 228, 228);
const WIDTH: i32 = 720;
const MARGIN: i32 = 24;
const AXIS_HEIGHT: i32 = 44;
const LINE_HEIGHT: i32 = 18;
/// No font is measured, so that every host writes the same bytes. Few lines are wider than this for each letter.
const LETTER_WIDTH: i32 = 7;
const MAX_LETTERS: usize = 44;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub(crate) enum Chart {
    Rows(Rows),
    Plot(Plot),
}

impl Chart {
    pub(crate) fn to_svg(&self) -> anyhow::Result<String> {
        match self {
            Self::Rows(rows) => canvas(&rows.legend, rows.height(), |area| rows.draw(area)),
            Self::Plot(plot) => canvas(&plot.legend, Plot::HEIGHT, |area| plot.draw(area)),
        }
    }
}

fn colour(number: usize) -> RGBColor {
    COLOURS[number % COLOURS.len()]
}

fn font() -> TextStyle<'static> {
    ("sans-serif", 15).into()
}

/// `text` without its middle, if it is long. Names of designs differ most at their ends.
fn shortened(text: &str) -> String {
    let letters: Vec<char> = printable(text).replace(['\u{fffe}', '\u{ffff}'], "?").chars().collect();
    match letters.len().checked_sub(MAX_LETTERS + 1) {
        None => letters.into_iter().collect(),
        Some(excess) => letters[..10].iter().chain(&['…']).chain(&letters[12 + excess..]).collect(),
    }
}

fn width_of(text: &str) -> i32 {
    LETTER_WIDTH * shortened(text).chars().count() as i32
}

fn write(area: &Area, text: &str, at: (i32, i32), side: HPos) -> anyhow::Result<()> {
    Ok(area.draw_text(&shortened(text), &font().pos(Pos::new(side, VPos::Center)), at)?)
}

/// A range that holds `values` with some room, and is never empty. An end at 0 stays there.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
    let (low, high) = values.filter(|value| value.is_finite()).fold((f64::MAX, f64::MIN), widen);
    if low > high || (low, high) == (0.0, 0.0) {
        return 0.0..1.0;
    }
    let room = (0.05 * (high - low)).max(1e-4 * high.abs().max(low.abs())).max(1e-12);
    if low == 0.0 { 0.0..high + room } else { low - room..high + room }
}

/// A tick's number, without the noise of its last digits.
fn tick(value: &f64) -> String {
    let value: f64 = format!("{value:.7e}").parse().unwrap_or(*value);
    let scale = [(1e9, "G"), (1e6, "M"), (1e4, "k")].into_iter().find(|&(least, _)| value.abs() >= least);
    match scale {
        Some((_, "k")) => format!("{} k", value / 1e3),
        Some((scale, unit)) => format!("{} {unit}", value / scale),
        None if value.abs() < 1e-12 => "0".to_owned(),
        None => value.to_string(),
    }
}

/// Draws the names of the colours in lines at the top, and has `draw` fill `height` below them.
fn canvas(
    legend: &[String],
    height: i32,
    draw: impl Fn(&Area) -> anyhow::Result<()>,
) -> anyhow::Result<String> {
    let (mut places, mut next) = (Vec::new(), (MARGIN, LINE_HEIGHT / 2 + 4));
    for width in legend.iter().map(|name| width_of(name) + 30) {
        if next.0 + width > WIDTH {
            next = (MARGIN, next.1 + LINE_HEIGHT);
        }
        places.push(next);
        next.0 += width;
    }
    let (top, mut svg) = (places.last().map_or(0, |last| last.1 + LINE_HEIGHT / 2), String::new());
    {
        let whole =
            SVGBackend::with_string(&mut svg, (WIDTH as u32, (top + height) as u32)).into_drawing_area();
        whole.fill(&WHITE)?;
        for (number, (name, (x, y))) in legend.iter().zip(places).enumerate() {
            whole.draw(&Rectangle::new([(x, y - 5), (x + 10, y + 5)], colour(number).filled()))?;
            write(&whole, name, (x + 15, y), HPos::Left)?;
        }
        draw(&whole.margin(top, 0, 0, 0))?;
        whole.present()?;
    }
    Ok(svg)
}
