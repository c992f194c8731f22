//! The colour scale under a picture, with a number at each end.

use super::Legend;
use super::palette::{BACKGROUND, INK, ramp, to_bytes};

const LETTERS: &str = "0123456789.-e";
const GLYPH_WIDTH: usize = 5;
const GLYPH_HEIGHT: usize = 7;
/// The glyph of each of [`LETTERS`], side by side and a dot apart.
const GLYPHS: [&str; GLYPH_HEIGHT] = [
    " ###    #    ###  ####     #  #####   ##  #####  ###   ###                   ",
    "#   #  ##   #   #     #   ##  #      #        # #   # #   #                  ",
    "#   #   #       #     #  # #  ####  #        #  #   # #   #              ### ",
    "#   #   #      #   ###  #  #      # ####    #    ###   ####        ###  #   #",
    "#   #   #     #       # #####     # #   #   #   #   #     #             #####",
    "#   #   #    #        #    #  #   # #   #   #   #   #    #   ##         #    ",
    " ###   ###  ##### ####     #   ###   ###    #    ###   ##    ##          ### ",
];

/// The rows of pixels that show a legend, or none if the picture is too narrow for them.
pub(super) fn strip(legend: &Legend, width: usize) -> Vec<[u8; 3]> {
    const PITCH: usize = GLYPH_WIDTH + 1;
    let [low, high] = [legend.low, legend.high].map(|value| label(value, legend));
    // The strip is laid out in dots, each a square of pixels.
    let dot = (width / 400).max(1);
    let Some(room) = (width / dot).checked_sub((low.len() + high.len() + 4) * PITCH).filter(|&room| room >= 2 * PITCH)
    else {
        return Vec::new();
    };
    let bar = room.min(width / dot / 3);
    let text = format!("{low} {:blank$} {high}", "", blank = bar / PITCH);
    let left = (width - text.len() * PITCH * dot) / 2;
    let bar = left + (low.len() + 1) * PITCH * dot..left + (text.len() - high.len() - 1) * PITCH * dot;

    let colour = |x: usize, y: usize| {
        let glyph_row = GLYPHS.get(y / dot)?;
        if bar.contains(&x) {
            let place = (x - bar.start) as f64 / bar.len() as f64;
            return Some(ramp(if legend.low < legend.high { place } else { 0.5 }));
        }
        let column = x.checked_sub(left)? / dot;
        let glyph = LETTERS.find(*text.as_bytes().get(column / PITCH)? as char)?;
        (glyph_row.as_bytes().get(glyph * PITCH + column % PITCH) == Some(&b'#')).then_some(INK)
    };
    let pixels = 0..2 * GLYPH_HEIGHT * dot * width;
    pixels.map(|at| to_bytes(colour(at % width, at / width).unwrap_or(BACKGROUND))).collect()
}

/// A value to about a hundredth of the scale's length.
fn label(value: f64, legend: &Legend) -> String {
    let length = if legend.is_logarithmic || legend.low == legend.high { value } else { legend.high - legend.low };
    let decimals = if length == 0.0 { 0 } else { (2.0 - length.abs().log10().floor()) as usize };
    if decimals > 9 || value.abs() >= 1e12 {
        return format!("{value:.2e}");
    }
    let text = format!("{value:.decimals$}");
    if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_tell_the_two_ends_apart() {
        let labels = |low, high, is_logarithmic| {
            let legend = Legend { name: String::new(), low, high, is_logarithmic };
            [label(low, &legend), label(high, &legend)]
        };
        assert_eq!(labels(0.0, 250.0, false), ["0", "250"]);
        assert_eq!(labels(4_320_978.612, 4_320_980.0, false), ["4320978.61", "4320980"]);
        assert_eq!(labels(0.000_122_07, 16.0, true), ["0.000122", "16"]);
        assert_eq!(labels(-1e-20, 3e-20, false), ["-1.00e-20", "3.00e-20"]);
    }
}
