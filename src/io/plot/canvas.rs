//! What any picture is painted on: a PNG or an SVG.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::base::diagnostic::{Error, Result};

pub const FONT: &str = "sans-serif";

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

pub type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

pub trait Painting {
    fn paint<B: DrawingBackend>(&self, root: DrawingArea<B, Shift>) -> Drawn<B>;
}

/// The bytes of a file, `size` pixels across and down.
pub fn render(picture: &impl Painting, size: (u32, u32), medium: Medium) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| Error::new(format!("cannot draw: {cause}"));
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| failed(&"the font is damaged"))?;
    if medium == Medium::Svg {
        let mut text = String::new();
        picture
            .paint(SVGBackend::with_string(&mut text, size).into_drawing_area())
            .map_err(|it| failed(&it))?;
        return Ok(text.into());
    }
    let mut pixels = vec![0; 3 * (size.0 * size.1) as usize];
    let mut bytes = Vec::new();
    picture
        .paint(BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area())
        .map_err(|it| failed(&it))?;
    let mut encoder = png::Encoder::new(&mut bytes, size.0, size.1);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
    written.map_err(|it| failed(&it))?;
    Ok(bytes)
}
