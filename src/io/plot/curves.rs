//! Times that were measured, as lines against whatever was varied.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Drawn, FONT, Medium, Painting, render};
use super::palette;
use super::ruler::Ruler;
use crate::base::diagnostic::Error;
use crate::base::text::shortened;

type Pixel = (i32, i32);

/// The edges of the frame.
const LEFT: i32 = 96;
const RIGHT: i32 = 700;
const TOP: i32 = 96;
const BOTTOM: i32 = 480;
/// The room between the frame and the first and last places.
const INSET: i32 = 28;
/// The line, above the frame, of the runs that were cut off.
const CUT_OFF: i32 = TOP - 26;
const HEIGHT: i32 = 560;
const LEGEND: i32 = RIGHT + 36;
const LEGEND_LINE: i32 = 24;
/// About the width of a character in a label.
const CHARACTER: i32 = 9;

const COLOURS: [RGBColor; 7] = [
    palette::DEEP_BLUE,
    palette::ORANGE,
    palette::BLUISH_GREEN,
    palette::REDDISH_PURPLE,
    palette::SKY_BLUE,
    palette::VERMILION,
    BLACK,
];
const GRID: RGBColor = RGBColor(0xDD, 0xDD, 0xDD);
/// The corners of each kind of marker. With the colours, they tell 28 curves apart.
const MARKERS: [&[Pixel]; 4] = [
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (6, 5), (-6, 5)],
    &[(0, -6), (6, 0), (0, 6), (-6, 0)],
    &[(0, 6), (6, -5), (-6, -5)],
];

/// A chart of seconds.
pub struct Curves {
    /// What was measured.
    pub title: String,
    /// What the places are values of.
    pub across: String,
    /// They are spaced by their numbers if all have one, and otherwise evenly.
    pub places: Vec<Place>,
    /// The lines.
    pub curves: Vec<Curve>,
}

/// A value on the horizontal axis.
pub struct Place {
    /// How it is written.
    pub label: String,
    /// How large it is.
    pub number: Option<f64>,
}

/// One line of a chart.
pub struct Curve {
    /// Its name in the legend, unless that is empty.
    pub label: String,
    /// One for each place.
    pub readings: Vec<Reading>,
}

/// What came of measuring at one place.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// The least, the median and the greatest.
    Seconds([f64; 3]),
    /// A limit was passed. It is marked above the frame.
    CutOff,
    /// It is left out.
    Refused,
}

impl Curves {
    /// The bytes of a file.
    pub fn draw(&self, medium: Medium) -> Result<Vec<u8>, Error> {
        let numbers: Option<Vec<_>> = self.places.iter().map(|place| place.number).collect();
        let numbers =
            numbers.unwrap_or_else(|| (0..self.places.len()).map(|it| it as f64).collect());
        let x = Ruler::over(numbers.iter().copied());
        let pixel = |&number| LEFT + INSET + part(RIGHT - LEFT - 2 * INSET, x.share(number));
        let seconds = self.readings().filter_map(Reading::seconds).flatten();
        let (y, ticks) = Ruler::over(seconds).rounded();
        let legend = self.legend();
        let widest = legend.iter().map(|line| width(&line.1)).max();
        let size = (
            LEGEND + widest.map_or(0, |widest| widest + 48),
            HEIGHT.max(TOP + LEGEND_LINE * (legend.len() as i32 + 1)),
        );
        let xs = numbers.iter().map(pixel).collect();
        let chart = Chart { data: self, x, xs, y, ticks, legend };
        render(&chart, (size.0 as u32, size.1 as u32), medium)
    }

    fn readings(&self) -> impl Iterator<Item = Reading> {
        self.curves.iter().flat_map(|curve| &curve.readings).copied()
    }

    /// Each line, with the number of its curve if it has one.
    fn legend(&self) -> Vec<(Option<usize>, String)> {
        let most = COLOURS.len() * MARKERS.len();
        let is_named = |curve: &Curve| {
            !curve.label.is_empty() && curve.readings.iter().any(|&it| it != Reading::Refused)
        };
        let named = self.curves.iter().enumerate().take(most).filter(|it| is_named(it.1));
        let mut lines: Vec<_> =
            named.map(|(at, it)| (Some(at), shortened(&it.label, 48))).collect();
        let refused = self.readings().filter(|&it| it == Reading::Refused).count();
        let unnamed = self.curves.len().saturating_sub(most);
        lines.extend((unnamed > 0).then(|| (None, format!("and {unnamed} more"))));
        lines.extend((refused > 0).then(|| (None, format!("{refused} refused, and left out"))));
        lines
    }
}

impl Reading {
    fn seconds(self) -> Option<[f64; 3]> {
        if let Reading::Seconds(seconds) = self { Some(seconds) } else { None }
    }
}

struct Chart<'a> {
    data: &'a Curves,
    x: Ruler,
    /// The pixel of each place.
    xs: Vec<i32>,
    y: Ruler,
    ticks: Vec<(f64, String)>,
    legend: Vec<(Option<usize>, String)>,
}

impl Painting for Chart<'_> {
    fn paint<B: DrawingBackend>(&self, root: DrawingArea<B, Shift>) -> Drawn<B> {
        root.fill(&WHITE)?;
        let title = shortened(&self.data.title, 56);
        root.draw_text(&title, &style(20, HPos::Center), ((LEFT + RIGHT) / 2, 28))?;
        self.axes(&root)?;
        for number in 0..self.data.curves.len() {
            self.curve(&root, number)?;
        }
        for (line, (curve, text)) in self.legend.iter().enumerate() {
            let y = TOP + LEGEND_LINE * line as i32 + 8;
            let mut x = LEGEND;
            if let Some(curve) = *curve {
                root.draw(&PathElement::new([(x, y), (x + 28, y)], colour(curve).stroke_width(2)))?;
                root.draw(&marker(curve, (x + 14, y)))?;
                x += 36;
            }
            root.draw_text(text, &style(16, HPos::Left), (x, y))?;
        }
        root.present()
    }
}

impl Chart<'_> {
    fn axes<B: DrawingBackend>(&self, root: &DrawingArea<B, Shift>) -> Drawn<B> {
        for (seconds, label) in &self.ticks {
            let y = self.height_of(*seconds);
            root.draw(&PathElement::new([(LEFT, y), (RIGHT, y)], GRID))?;
            root.draw_text(label, &style(16, HPos::Right), (LEFT - 8, y))?;
        }
        if self.data.readings().any(|it| it == Reading::CutOff) {
            root.draw_text("cut off", &style(16, HPos::Right), (LEFT - 8, CUT_OFF))?;
        }
        // A label is left out if it would touch the one before.
        let mut free = i32::MIN;
        for place in self.left_to_right() {
            let x = self.xs[place];
            let label = shortened(&self.data.places[place].label, 20);
            if x - width(&label) / 2 >= free {
                free = x + width(&label) / 2 + CHARACTER;
                root.draw(&PathElement::new([(x, TOP), (x, BOTTOM)], GRID))?;
                root.draw_text(&label, &style(16, HPos::Center), (x, BOTTOM + 18))?;
            }
        }
        root.draw(&PathElement::new([(LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM)], BLACK))?;
        let titled = |name: &str, ruler: Ruler| match ruler.is_logarithmic {
            true => format!("{} (log scale)", shortened(name, 40)),
            false => shortened(name, 40),
        };
        let across = titled(&self.data.across, self.x);
        root.draw_text(&across, &style(18, HPos::Center), ((LEFT + RIGHT) / 2, BOTTOM + 52))?;
        let upright = style(18, HPos::Center).transform(FontTransform::Rotate270);
        root.draw_text(&titled("seconds", self.y), &upright, (18, (TOP + BOTTOM) / 2))
    }

    /// The line breaks where a run has no time.
    fn curve<B: DrawingBackend>(&self, root: &DrawingArea<B, Shift>, number: usize) -> Drawn<B> {
        let colour = colour(number);
        let mut last = None;
        for place in self.left_to_right() {
            let x = self.xs[place];
            let reading = self.data.curves[number].readings[place];
            let Some(seconds) = reading.seconds() else {
                last = None;
                if reading == Reading::CutOff {
                    root.draw(&marker(number, (x + self.aside(number, place), CUT_OFF)))?;
                }
                continue;
            };
            let [least, median, most] = seconds.map(|it| (x, self.height_of(it)));
            if let Some(last) = last.replace(median) {
                root.draw(&PathElement::new([last, median], colour.stroke_width(2)))?;
            }
            root.draw(&PathElement::new([least, most], colour))?;
            root.draw(&marker(number, median))?;
        }
        Ok(())
    }

    /// How far a curve's mark moves, so that the others that were cut off there can be seen.
    fn aside(&self, number: usize, place: usize) -> i32 {
        let cut_off = |curves: &[Curve]| {
            curves.iter().filter(|curve| curve.readings[place] == Reading::CutOff).count() as i32
        };
        let curves = &self.data.curves;
        6 * (cut_off(&curves[..number]) - cut_off(&curves[number + 1..]))
    }

    fn left_to_right(&self) -> Vec<usize> {
        let mut places: Vec<_> = (0..self.xs.len()).collect();
        places.sort_by_key(|&place| self.xs[place]);
        places
    }

    fn height_of(&self, seconds: f64) -> i32 {
        BOTTOM - part(BOTTOM - TOP, self.y.share(seconds))
    }
}

fn part(pixels: i32, share: f64) -> i32 {
    (f64::from(pixels) * share).round() as i32
}

fn width(text: &str) -> i32 {
    CHARACTER * text.chars().count() as i32
}

fn style(size: u32, side: HPos) -> TextStyle<'static> {
    TextStyle::from((FONT, size).into_font()).pos(Pos::new(side, VPos::Center))
}

fn colour(curve: usize) -> RGBColor {
    COLOURS[curve % COLOURS.len()]
}

fn marker(curve: usize, (x, y): Pixel) -> Polygon<Pixel> {
    let corners = MARKERS[curve % MARKERS.len()].iter().map(|corner| (x + corner.0, y + corner.1));
    Polygon::new(corners.collect::<Vec<_>>(), colour(curve).filled())
}
