//! Results, gathered into a bounded number of cells as they stream.

use serde::{Deserialize, Serialize};

use crate::rules::{Axis, Ints, Outcome, Results};

/// The most cells along an axis. Each is at least a pixel wide.
const MAX_BINS: u64 = 512;

/// An axis, cut into bins of `step` values. The last may have fewer.
#[derive(Clone, Copy)]
pub struct Bins {
    pub len: u64,
    pub step: u64,
}

impl Bins {
    pub fn count(&self) -> usize {
        self.len.div_ceil(self.step) as usize
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct GridCell {
    /// By outcome.
    pub rows: [u64; Outcome::COUNT],
    /// Of the plotted value in the `ok` rows, if there are any.
    pub extremes: Option<[i128; 2]>,
    pub sum: f64,
}

impl GridCell {
    pub fn merge(&mut self, other: &GridCell) {
        for (rows, more) in self.rows.iter_mut().zip(other.rows) {
            *rows += more;
        }
        let both = self.extremes.into_iter().chain(other.extremes);
        self.extremes = both.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]);
        self.sum += other.sum;
    }
}

/// How states fall into cells.
#[derive(Clone, Copy)]
pub struct Binning {
    pub x: Bins,
    /// The axis that changes fastest, if there are two.
    pub y: Option<Bins>,
    /// The result column to plot.
    pub value: Option<usize>,
    ints: Ints,
}

pub struct Grid {
    pub binning: Binning,
    /// Column after column.
    pub cells: Vec<GridCell>,
}

impl Grid {
    /// Every other axis of the space must have one value.
    pub fn new(x: &Axis, y: Option<&Axis>, value: Option<usize>, ints: Ints) -> Grid {
        let bins = |axis: &Axis| Bins { len: axis.len, step: axis.len.div_ceil(MAX_BINS) };
        let binning = Binning { x: bins(x), y: y.map(bins), value, ints };
        Grid { cells: vec![GridCell::default(); binning.x.count() * binning.height()], binning }
    }

    pub fn add(&mut self, cells: &[(usize, GridCell)]) {
        for (at, cell) in cells {
            self.cells[*at].merge(cell);
        }
    }
}

impl Binning {
    pub fn height(&self) -> usize {
        self.y.map_or(1, |y| y.count())
    }

    /// What a batch adds to each cell that it touches.
    pub fn digest(&self, results: &Results) -> Vec<(usize, GridCell)> {
        let mut cells = Vec::new();
        let mut row = 0;
        let rows = results.outcomes.len();
        while row < rows {
            let (at, end) = self.locate(results.state(row));
            let mut cell = GridCell::default();
            while row < rows && results.state(row) < end {
                cell.rows[results.outcomes[row] as usize] += 1;
                if let Some(column) = self.value
                    && results.outcomes[row] == Outcome::Ok
                {
                    let value = self.ints.decode(results.finals[column][row]);
                    let [least, most] = cell.extremes.unwrap_or([value; 2]);
                    cell.extremes = Some([least.min(value), most.max(value)]);
                    cell.sum += value as f64;
                }
                row += 1;
            }
            cells.push((at, cell));
        }
        cells
    }

    /// A state's cell, and the next state that may be in another.
    fn locate(&self, state: u64) -> (usize, u64) {
        let Some(y) = self.y else {
            let bin = state / self.x.step;
            return (bin as usize, (bin + 1) * self.x.step);
        };
        let column = state / y.len / self.x.step;
        let offset = state % y.len;
        let left = (y.step - offset % y.step).min(y.len - offset);
        (column as usize * y.count() + (offset / y.step) as usize, state + left)
    }
}
