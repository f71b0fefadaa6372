//! Pictures: of a relation over one or two ranged variables, and of times that were measured.

mod canvas;
mod curves;
mod draw;
mod grid;
mod palette;
mod ruler;
mod scale;

pub use canvas::Medium;
pub use curves::{Curve, Curves, Place, Reading};
pub use draw::{Labels, draw};
pub use grid::Grid;
