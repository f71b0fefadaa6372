//! Pictures of a relation over one or two ranged variables.

mod draw;
mod grid;
mod scale;

pub use draw::{Labels, Medium, draw};
pub use grid::Grid;
