//! A grid as a PNG or an SVG, with axes and a legend.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::grid::{Bins, Cell, Grid};
use crate::base::diagnostic::{Error, Result};
use crate::base::text::{grouped, shortened};
use crate::rules::Outcome;

const SIZE: (u32, u32) = (940, 680);
const LEGEND_WIDTH: u32 = 230;
const FONT: &str = "sans-serif";

/// By outcome, from Okabe and Ito's palette for colour-blind readers. Only `ok` is a blue.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0x56, 0xB4, 0xE9),
    RGBColor(0xE6, 0x9F, 0x00),
    RGBColor(0x00, 0x00, 0x00),
    RGBColor(0xCC, 0x79, 0xA7),
    RGBColor(0x99, 0x99, 0x99),
    RGBColor(0xF0, 0xE4, 0x42),
];
/// Values run from light to dark in one hue, so they read in grey too.
const RAMP: [[f64; 3]; 2] = [[227.0, 240.0, 250.0], [8.0, 69.0, 148.0]];
const SHADES: u32 = 32;

/// An outcome in no more cells than this is marked with dots, if cells are smaller than a dot.
const FEW_CELLS: usize = 64;
const DOT_RADIUS: u32 = 4;
const SMALL_CELLS_FROM: usize = 64;

/// The kind of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Medium {
    /// Pixels.
    #[default]
    Png,
    /// Shapes and text.
    Svg,
}

pub struct Labels<'a> {
    pub title: &'a str,
    pub x: &'a str,
    pub y: &'a str,
    pub value: &'a str,
}

pub fn draw(grid: &Grid, labels: &Labels, medium: Medium) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| Error::new(format!("cannot draw: {cause}"));
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| failed(&"the font is damaged"))?;
    let picture = Picture::new(grid, labels);
    if medium == Medium::Svg {
        let mut text = String::new();
        picture
            .paint(SVGBackend::with_string(&mut text, SIZE).into_drawing_area())
            .map_err(|it| failed(&it))?;
        return Ok(text.into());
    }
    let (mut pixels, mut bytes) = (vec![0; 3 * (SIZE.0 * SIZE.1) as usize], Vec::new());
    picture
        .paint(BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area())
        .map_err(|it| failed(&it))?;
    let mut encoder = png::Encoder::new(&mut bytes, SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
    written.map(|()| bytes).map_err(|it| failed(&it))
}

/// Integers as coordinates, counted from a round number nearby so that large ones stay exact.
#[derive(Clone, Copy)]
struct Scale {
    base: i128,
    low: i128,
    high: i128,
}

impl Scale {
    fn new([low, high]: [i128; 2]) -> Scale {
        let round = 10_i128.pow((high - low + 1).ilog10() + 1);
        Scale { base: low / round * round, low, high }
    }

    fn of(bins: Bins) -> Scale {
        Scale::new([bins.low, bins.low + i128::from(bins.len) - 1])
    }

    /// Each integer is a unit wide.
    fn span(&self, low: i128, high: i128) -> Range<f64> {
        (low - self.base) as f64 - 0.5..(high.min(self.high) - self.base) as f64 + 0.5
    }

    fn bins(&self, step: u64, bins: Range<usize>) -> Range<f64> {
        let edge = |bin: usize| self.low + bin as i128 * i128::from(step);
        self.span(edge(bins.start), edge(bins.end) - 1)
    }

    fn label(&self, coordinate: f64) -> String {
        let is_whole = (coordinate - coordinate.round()).abs() < 1e-6;
        if is_whole { (self.base + coordinate.round() as i128).to_string() } else { String::new() }
    }
}

struct Picture<'a> {
    grid: &'a Grid,
    labels: &'a Labels<'a>,
    total: Cell,
}

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

impl<'a> Picture<'a> {
    fn new(grid: &'a Grid, labels: &'a Labels<'a>) -> Picture<'a> {
        let mut total = Cell::default();
        grid.cells.iter().for_each(|cell| total.merge(cell));
        Picture { grid, labels, total }
    }

    fn paint<B: DrawingBackend>(&self, root: DrawingArea<B, Shift>) -> Drawn<B> {
        let (binning, height) = (self.grid.binning, self.grid.binning.height());
        // With one variable, the other axis is free to show the value.
        let curve = self.total.extremes.filter(|_| binning.y.is_none());
        let x = Scale::of(binning.x);
        let y = binning.y.map_or(Scale::new(curve.unwrap_or([0, 0])), Scale::of);
        let has_y = binning.y.is_some() || curve.is_some();
        let digits = |scale: Scale| scale.low.to_string().len().max(scale.high.to_string().len());

        root.fill(&WHITE)?;
        let (left, legend) = root.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let mut chart = ChartBuilder::on(&left)
            .caption(shortened(self.labels.title, 60), (FONT, 22))
            .margin(16)
            .x_label_area_size(52)
            .y_label_area_size(44 + 9 * digits(y) as u32)
            .build_cartesian_2d(x.span(x.low, x.high), y.span(y.low, y.high))?;
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 18))
            .x_desc(self.labels.x)
            .y_desc(if curve.is_some() { self.labels.value } else { self.labels.y })
            .x_labels((50 / (digits(x) + 2)).min(binning.x.len.min(10) as usize + 1))
            .y_labels(if has_y { (y.high - y.low + 2).min(10) as usize } else { 0 })
            .x_label_formatter(&|&it| x.label(it))
            .y_label_formatter(&|&it| y.label(it))
            .draw()?;

        let across = |column: usize| x.bins(binning.x.step, column..column + 1);
        let up = |rows| binning.y.map_or(y.span(y.low, y.high), |bins| y.bins(bins.step, rows));
        let block = |x: Range<f64>, y: Range<f64>, colour: RGBColor| {
            Rectangle::new([(x.start, y.start), (x.end, y.end)], colour.filled())
        };
        let centre = |span: Range<f64>| f64::midpoint(span.start, span.end);
        for (column, cells) in self.grid.cells.chunks(height).enumerate() {
            let mut start = 0;
            for run in cells.chunk_by(|a, b| self.colour(a) == self.colour(b)) {
                if curve.is_none() || self.outcome(&run[0]) != Outcome::Ok {
                    let colour = self.colour(&run[0]);
                    chart.draw_series([block(
                        across(column),
                        up(start..start + run.len()),
                        colour,
                    )])?;
                }
                start += run.len();
            }
            if let Some([least, most]) = cells[0].extremes.filter(|_| curve.is_some()) {
                let (ends, colour) = ([least, most].map(|it| centre(y.span(it, it))), shade(1.0));
                chart.draw_series([block(across(column), ends[0]..ends[1], colour)])?;
                let radius = if binning.x.count() > SMALL_CELLS_FROM { 2 } else { DOT_RADIUS };
                chart.draw_series(ends.map(|end| {
                    Circle::new((centre(across(column)), end), radius, colour.filled())
                }))?;
            }
        }
        let are_small = binning.x.count().max(height) > SMALL_CELLS_FROM;
        for outcome in Outcome::ALL.into_iter().skip(1).filter(|_| are_small) {
            let cells = self.grid.cells.iter().enumerate();
            let places =
                cells.filter(|(_, cell)| cell.rows[outcome as usize] > 0).map(|(at, _)| at);
            if places.clone().nth(FEW_CELLS.min(self.grid.cells.len() / SMALL_CELLS_FROM)).is_none()
            {
                let point = |at: usize| {
                    (centre(across(at / height)), centre(up(at % height..at % height + 1)))
                };
                let dot =
                    |at| Circle::new(point(at), DOT_RADIUS, COLOURS[outcome as usize].filled());
                chart.draw_series(places.map(dot))?;
            }
        }
        self.legend(&legend, curve.is_some())?;
        root.present()
    }

    /// Of the outcomes other than `ok` in a cell, the rarest overall, so that none is drowned out.
    fn outcome(&self, cell: &Cell) -> Outcome {
        let present = Outcome::ALL.into_iter().skip(1).filter(|&it| cell.rows[it as usize] > 0);
        present.min_by_key(|&it| self.total.rows[it as usize]).unwrap_or(Outcome::Ok)
    }

    fn colour(&self, cell: &Cell) -> RGBColor {
        match (self.outcome(cell), self.total.extremes) {
            (Outcome::Ok, Some([least, most])) => {
                let mean = cell.sum / cell.rows[Outcome::Ok as usize] as f64;
                shade((mean - least as f64) / (most - least).max(1) as f64)
            }
            (outcome, _) => COLOURS[outcome as usize],
        }
    }

    fn legend<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, is_curve: bool) -> Drawn<B> {
        let (style, mut top) = ((FONT, 16).into_text_style(area), 60);
        let swatch = |top, height, colour: RGBColor| {
            area.draw(&Rectangle::new([(0, top), (16, top + height)], colour.filled()))
        };
        for outcome in Outcome::ALL.into_iter().filter(|&it| self.total.rows[it as usize] > 0) {
            let is_shaded = outcome == Outcome::Ok && self.total.extremes.is_some();
            swatch(
                top,
                16,
                if is_shaded {
                    shade(if is_curve { 1.0 } else { 0.5 })
                } else {
                    COLOURS[outcome as usize]
                },
            )?;
            let rows = grouped(self.total.rows[outcome as usize]);
            area.draw_text(&format!("{}: {rows}", outcome.name()), &style, (24, top))?;
            top += 26;
        }
        if let Some([least, most]) = self.total.extremes.filter(|_| !is_curve) {
            area.draw_text(self.labels.value, &style, (0, top + 16))?;
            top += 42;
            area.draw_text(&most.to_string(), &style, (24, top))?;
            for level in (0..SHADES).rev() {
                swatch(top, 6, shade(f64::from(level) / f64::from(SHADES - 1)))?;
                top += 6;
            }
            area.draw_text(&least.to_string(), &style, (24, top - 14))?;
        }
        let binning = self.grid.binning;
        let states = binning.x.step * binning.y.map_or(1, |y| y.step);
        if states > 1 {
            area.draw_text(&format!("{} states a cell", grouped(states)), &style, (0, top + 16))?;
        }
        Ok(())
    }
}

/// `level` runs from 0 to 1.
fn shade(level: f64) -> RGBColor {
    let steps = f64::from(SHADES - 1);
    let level = (level.clamp(0.0, 1.0) * steps).round() / steps;
    let [red, green, blue] =
        [0, 1, 2].map(|at| (RAMP[0][at] + (RAMP[1][at] - RAMP[0][at]) * level) as u8);
    RGBColor(red, green, blue)
}
