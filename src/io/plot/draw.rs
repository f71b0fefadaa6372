//! A grid as a PNG or an SVG, with axes and a legend.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::canvas::{Drawn, FONT, Medium, Painting, render};
use super::grid::{Grid, GridCell};
use super::palette;
use super::scale::Scale;
use crate::base::diagnostic::Result;
use crate::base::text::{grouped, shortened};
use crate::rules::{Axis, Coding, Outcome};

const SIZE: (u32, u32) = (940, 680);
const LEGEND_WIDTH: u32 = 230;
/// The room for the labels of a list, across and up.
const LIST_CHARACTERS: usize = 70;
const LIST_LINES: usize = 30;

/// By outcome. Only `ok` is a blue.
const COLOURS: [RGBColor; Outcome::COUNT] = [
    palette::SKY_BLUE,
    palette::ORANGE,
    BLACK,
    palette::REDDISH_PURPLE,
    RGBColor(0x99, 0x99, 0x99),
    palette::LEMON,
    palette::VERMILION,
    palette::BLUISH_GREEN,
];
/// Values run from light to dark in one hue, so they read in grey too.
const RAMP: [[f64; 3]; 2] = [[227.0, 240.0, 250.0], [8.0, 69.0, 148.0]];
const SHADES: u32 = 32;

/// An outcome in no more cells than this is marked with dots, if cells are smaller than a dot.
const FEW_CELLS: usize = 64;
const DOT_RADIUS: u32 = 4;
const SMALL_CELLS_FROM: usize = 64;

pub struct Labels<'a> {
    pub title: &'a str,
    /// Of every variable.
    pub names: &'a [String],
    pub coding: &'a Coding,
    pub x: &'a Axis,
    pub y: Option<&'a Axis>,
    pub value: &'a str,
}

pub fn draw(grid: &Grid, labels: &Labels, medium: Medium) -> Result<Vec<u8>> {
    render(&Picture::new(grid, labels), SIZE, medium)
}

struct Picture<'a> {
    grid: &'a Grid,
    labels: &'a Labels<'a>,
    total: GridCell,
    /// With one variable, the other axis is free to show the value.
    is_curve: bool,
    x: Scale<'a>,
    y: Scale<'a>,
}

type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

impl Painting for Picture<'_> {
    fn paint<B: DrawingBackend>(&self, root: DrawingArea<B, Shift>) -> Drawn<B> {
        root.fill(&WHITE)?;
        let (left, legend) = root.split_horizontally(SIZE.0 - LEGEND_WIDTH);
        let mut chart = ChartBuilder::on(&left)
            .caption(shortened(self.labels.title, 60), (FONT, 22))
            .margin(16)
            .x_label_area_size(52)
            .y_label_area_size(44 + 9 * self.y.label_width() as u32)
            .build_cartesian_2d(self.x.whole(), self.y.whole())?;
        self.axes(&mut chart)?;
        for (column, cells) in self.grid.cells.chunks(self.grid.binning.height()).enumerate() {
            self.column(&mut chart, column, cells)?;
            if self.is_curve
                && let Some(extremes) = cells[0].extremes
            {
                self.curve_segment(&mut chart, column, extremes)?;
            }
        }
        self.rare_outcomes(&mut chart)?;
        self.legend(&legend)?;
        root.present()
    }
}

impl<'a> Picture<'a> {
    fn new(grid: &'a Grid, labels: &'a Labels<'a>) -> Picture<'a> {
        let mut total = GridCell::default();
        for cell in &grid.cells {
            total.merge(cell);
        }
        let binning = grid.binning;
        let is_curve = binning.y.is_none() && total.extremes.is_some();
        let y = match labels.y {
            Some(axis) => Scale::of_axis(axis, labels.coding),
            None => Scale::of_numbers(total.extremes.unwrap_or([0, 0]), labels.coding),
        };
        Picture { grid, labels, total, is_curve, x: Scale::of_axis(labels.x, labels.coding), y }
    }

    fn axes<B: DrawingBackend>(&self, chart: &mut Chart<B>) -> Drawn<B> {
        let Picture { x, y, labels, .. } = self;
        let has_y = labels.y.is_some() || self.is_curve;
        let name = |axis: &Axis| labels.names[axis.column].as_str();
        let width = x.label_width();
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 18))
            .x_desc(name(labels.x))
            .y_desc(if self.is_curve { labels.value } else { labels.y.map_or("", name) })
            .x_labels(x.label_count((50 / (width + 2)).min(11), LIST_CHARACTERS / (width + 1)))
            .y_labels(if has_y { y.label_count(10, LIST_LINES) } else { 0 })
            .x_label_formatter(&|&it| x.label(it))
            .y_label_formatter(&|&it| y.label(it))
            .draw()
    }

    /// Neighbours of one colour are one block, which keeps an SVG small.
    fn column<B: DrawingBackend>(
        &self,
        chart: &mut Chart<B>,
        column: usize,
        cells: &[GridCell],
    ) -> Drawn<B> {
        let mut start = 0;
        for run in cells.chunk_by(|a, b| self.colour(a) == self.colour(b)) {
            let rows = start..start + run.len();
            start = rows.end;
            if !self.is_curve || self.outcome(&run[0]) != Outcome::Ok {
                chart.draw_series([block(
                    self.across(column),
                    self.up(rows),
                    self.colour(&run[0]),
                )])?;
            }
        }
        Ok(())
    }

    /// A bar from the least value of a column to the greatest, with a dot at each end.
    fn curve_segment<B: DrawingBackend>(
        &self,
        chart: &mut Chart<B>,
        column: usize,
        extremes: [i128; 2],
    ) -> Drawn<B> {
        let ends = extremes.map(|value| centre(self.y.span(value, value)));
        let colour = shade(1.0);
        chart.draw_series([block(self.across(column), ends[0]..ends[1], colour)])?;
        let radius = if self.grid.binning.x.count() > SMALL_CELLS_FROM { 2 } else { DOT_RADIUS };
        let middle = centre(self.across(column));
        chart.draw_series(ends.map(|end| Circle::new((middle, end), radius, colour.filled())))?;
        Ok(())
    }

    /// Marks with dots each outcome whose cells are too few and too small to be seen.
    fn rare_outcomes<B: DrawingBackend>(&self, chart: &mut Chart<B>) -> Drawn<B> {
        let cells = &self.grid.cells;
        let height = self.grid.binning.height();
        if self.grid.binning.x.count().max(height) <= SMALL_CELLS_FROM {
            return Ok(());
        }
        let few = FEW_CELLS.min(cells.len() / SMALL_CELLS_FROM);
        for outcome in Outcome::ALL.into_iter().skip(1) {
            let places = (0..cells.len()).filter(|&at| cells[at].rows[outcome as usize] > 0);
            if places.clone().count() > few {
                continue;
            }
            let dot = |at: usize| {
                let row = at % height;
                let point = (centre(self.across(at / height)), centre(self.up(row..row + 1)));
                Circle::new(point, DOT_RADIUS, COLOURS[outcome as usize].filled())
            };
            chart.draw_series(places.map(dot))?;
        }
        Ok(())
    }

    fn across(&self, column: usize) -> Range<f64> {
        self.x.bins(self.grid.binning.x.step, column..column + 1)
    }

    fn up(&self, rows: Range<usize>) -> Range<f64> {
        self.grid.binning.y.map_or(self.y.whole(), |bins| self.y.bins(bins.step, rows))
    }

    /// Of the outcomes other than `ok` in a cell, the rarest overall, so that none is drowned out.
    fn outcome(&self, cell: &GridCell) -> Outcome {
        let present = Outcome::ALL.into_iter().skip(1).filter(|&it| cell.rows[it as usize] > 0);
        present.min_by_key(|&it| self.total.rows[it as usize]).unwrap_or(Outcome::Ok)
    }

    fn colour(&self, cell: &GridCell) -> RGBColor {
        match (self.outcome(cell), self.total.extremes) {
            (Outcome::Ok, Some([least, most])) => {
                let mean = cell.sum / cell.rows[Outcome::Ok as usize] as f64;
                shade((mean - least as f64) / (most - least).max(1) as f64)
            }
            (outcome, _) => COLOURS[outcome as usize],
        }
    }

    fn legend<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let style = (FONT, 16).into_text_style(area);
        let mut top = 60;
        let swatch = |top, height, colour: RGBColor| {
            area.draw(&Rectangle::new([(0, top), (16, top + height)], colour.filled()))
        };
        for outcome in Outcome::ALL.into_iter().filter(|&it| self.total.rows[it as usize] > 0) {
            let is_shaded = outcome == Outcome::Ok && self.total.extremes.is_some();
            let level = if self.is_curve { 1.0 } else { 0.5 };
            let colour = if is_shaded { shade(level) } else { COLOURS[outcome as usize] };
            swatch(top, 16, colour)?;
            let rows = grouped(self.total.rows[outcome as usize]);
            area.draw_text(&format!("{}: {rows}", outcome.name()), &style, (24, top))?;
            top += 26;
        }
        if let Some([least, most]) = self.total.extremes
            && !self.is_curve
        {
            area.draw_text(self.labels.value, &style, (0, top + 16))?;
            top += 42;
            area.draw_text(&self.labels.coding.number(most).to_string(), &style, (24, top))?;
            for level in (0..SHADES).rev() {
                swatch(top, 6, shade(f64::from(level) / f64::from(SHADES - 1)))?;
                top += 6;
            }
            area.draw_text(&self.labels.coding.number(least).to_string(), &style, (24, top - 14))?;
        }
        let binning = self.grid.binning;
        let states = binning.x.step * binning.y.map_or(1, |y| y.step);
        if states > 1 {
            area.draw_text(&format!("{} states a cell", grouped(states)), &style, (0, top + 16))?;
        }
        Ok(())
    }
}

fn block(x: Range<f64>, y: Range<f64>, colour: RGBColor) -> Rectangle<(f64, f64)> {
    Rectangle::new([(x.start, y.start), (x.end, y.end)], colour.filled())
}

fn centre(span: Range<f64>) -> f64 {
    f64::midpoint(span.start, span.end)
}

/// `level` runs from 0 to 1.
fn shade(level: f64) -> RGBColor {
    let steps = f64::from(SHADES - 1);
    let level = (level.clamp(0.0, 1.0) * steps).round() / steps;
    let [red, green, blue] =
        [0, 1, 2].map(|at| (RAMP[0][at] + (RAMP[1][at] - RAMP[0][at]) * level) as u8);
    RGBColor(red, green, blue)
}
