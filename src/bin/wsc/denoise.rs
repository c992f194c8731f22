//! The `--denoise` flag, which every command that reconstructs a surface shares.

use well_spaced::reconstruct::Denoise;

use crate::parse;

#[derive(clap::Args)]
pub struct DenoiseFlag {
    /// Drop outliers, and fit the surface through noise of standard deviation SIGMA [default: auto, which estimates it]
    #[arg(long, value_name = "auto|SIGMA", num_args = 0..=1, default_missing_value = "auto", value_parser = amount)]
    pub denoise: Option<Denoise>,
}

fn amount(text: &str) -> Result<Denoise, String> {
    if text == "auto" {
        return Ok(Denoise::Auto);
    }
    let sigma = parse::number("above 0", |sigma| sigma > 0.0)(text);
    sigma.map(Denoise::Sigma).map_err(|expected| format!("{expected}, or auto (a file goes before this flag)"))
}
