//! A finished picture, and its file.

use std::io::{self, Write};

use super::canvas::{Canvas, SAMPLES};
use super::legend;
use crate::Result;

/// A finished picture.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// What the colours stand for, where they are a scale.
    pub legend: Option<Legend>,
    /// What a user should hear, such as that far points are outside the picture.
    pub notices: Vec<String>,
    width: usize,
    pixels: Vec<[u8; 3]>,
}

/// The scale of a picture's colours. Values beyond its ends have the ends' colours.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Legend {
    /// What is measured.
    pub name: String,
    /// The value at the blue end.
    pub low: f64,
    /// The value at the yellow end.
    pub high: f64,
    /// Whether equal steps of colour are equal ratios.
    pub is_logarithmic: bool,
}

impl Picture {
    pub(super) fn new(canvas: &Canvas, relief: f64, legend: Option<Legend>) -> Self {
        let (width, mut pixels) = (canvas.width / SAMPLES, canvas.pixels(relief));
        if let Some(legend) = &legend {
            pixels.extend(legend::strip(legend, width));
        }
        Self { legend, notices: Vec::new(), width, pixels }
    }

    /// The width, in pixels.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The height, in pixels.
    pub fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    /// Red, green and blue, row by row from the top.
    pub fn pixels(&self) -> &[[u8; 3]] {
        &self.pixels
    }

    /// Writes the picture as a PNG file.
    pub fn write_png(&self, out: &mut dyn Write) -> Result<()> {
        // Encoded in memory, so that a failure of `out` keeps its own kind.
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, self.height() as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().map_err(io::Error::other)?;
        writer.write_image_data(self.pixels.as_flattened()).and_then(|()| writer.finish()).map_err(io::Error::other)?;
        Ok(out.write_all(&file)?)
    }
}
