//! Generates `testdata/scan.ply`: a rippled ring, sampled unevenly, with colour and intensity.
//!
//!     cargo run --example generate_scan > testdata/scan.ply

use std::f64::consts::TAU;
use std::io::{self, BufWriter, Write};

use well_spaced::formats::{self, Format, WriteOptions};
use well_spaced::{Cloud, Column, Kind, Result, Scalar};

const POINTS: u32 = 6000;

fn main() -> Result<()> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut points = Vec::new();
    let mut colours = [(); 3].map(|()| Column::new(Kind::Scalar(Scalar::U8)));
    let mut intensity = Column::new(Kind::Scalar(Scalar::U16));
    for number in 0..POINTS {
        // A jittered golden-ratio lattice leaves no gap. The warp makes it denser towards a scanner on the x axis.
        let turn = TAU * (f64::from(number) + 12.0 * rng.f64()) / f64::from(POINTS);
        let around = turn - 0.4 * turn.sin();
        let across = TAU * (f64::from(number) * 0.618_033_988_749_895 + 0.004 * rng.f64());
        let ripple = (5.0 * around + 2.0 * across).sin();
        let thickness = 0.4 + 0.05 * ripple;
        let reach = 1.0 + thickness * across.cos();
        points.push([reach * around.cos(), reach * around.sin(), 0.5 + thickness * across.sin()].map(|x| x as f32));
        for (column, (mean, swing)) in colours.iter_mut().zip([(150.0, 90.0), (140.0, 30.0), (130.0, -70.0)]) {
            column.push(&[(mean + swing * ripple) as u8]);
        }
        intensity.push(&((500.0 + 300.0 * around.cos()) as u16 + rng.u16(..8)).to_le_bytes());
    }

    let mut cloud = Cloud::from_f32(&points);
    for (name, column) in ["red", "green", "blue"].into_iter().zip(colours) {
        cloud = cloud.with_attribute(name, column)?;
    }
    let cloud = cloud.with_attribute("intensity", intensity)?;
    let mut out = BufWriter::new(io::stdout());
    formats::write(&cloud, Format::Ply, &WriteOptions::default(), &mut out, &())?;
    Ok(out.flush()?)
}
