//! Okabe and Ito's colours, which colour-blind readers can tell apart.

use plotters::style::RGBColor;

pub const DEEP_BLUE: RGBColor = RGBColor(0x00, 0x72, 0xB2);
pub const SKY_BLUE: RGBColor = RGBColor(0x56, 0xB4, 0xE9);
pub const ORANGE: RGBColor = RGBColor(0xE6, 0x9F, 0x00);
pub const BLUISH_GREEN: RGBColor = RGBColor(0x00, 0x9E, 0x73);
pub const REDDISH_PURPLE: RGBColor = RGBColor(0xCC, 0x79, 0xA7);
pub const VERMILION: RGBColor = RGBColor(0xD5, 0x5E, 0x00);
pub const LEMON: RGBColor = RGBColor(0xF0, 0xE4, 0x42);
