//! Raw little-endian floats with no header, as driving data sets keep their sweeps.

use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::binary::{Endian, FixedRows, Order};
use super::field::{self, Findings};
use super::output::{Output, Plan};
use super::{Format, ReadOptions, names};
use crate::{Error, Kind, Mapped, Progress, Result, Scalar, Source};

/// The metadata record that holds the names that `--columns` gave, a line each.
const COLUMNS: &str = "raw.columns";

fn usual_columns(format: Format) -> &'static [&'static str] {
    &["x", "y", "z", "intensity", "ring"][..if format == Format::NuScenes { 5 } else { 4 }]
}

pub(super) fn open(bytes: Mapped, format: Format, options: &ReadOptions) -> Result<Box<dyn Source>> {
    let mut findings = Findings::new(format);
    let usual: Vec<_> = usual_columns(format).iter().map(|&name| name.to_owned()).collect();
    let fields = field::from_option(options.columns.as_ref().unwrap_or(&usual), Kind::Scalar(Scalar::F32))?;
    let (size, floats) = (bytes.as_ref().len(), fields.len());
    if options.columns.is_some() {
        findings.record(COLUMNS, &fields.iter().map(|field| field.name.as_str()).collect::<Vec<_>>().join("\n"));
    } else if format == Format::Kitti && has_rings(bytes.as_ref()) {
        let cause = "every fifth float is a small whole number, as in nuScenes' five floats a point";
        return Err(Error::Input(format!("{cause}: use --format pcd.bin, or name the floats with --columns")));
    } else if first_values(bytes.as_ref(), floats, 3).any(|intensity| intensity < 0.0) {
        let doubt = format!("some intensities are negative, so a point may not have {floats} floats");
        findings.notices.push(format!("{doubt}; --columns names them"));
    }
    if !size.is_multiple_of(4 * floats) {
        let cause = format!("its {size} bytes are not a whole number of points of {floats} floats");
        return Err(Error::Input(format!("{cause}: it is cut short, or --columns must name a point's floats")));
    }
    FixedRows::open(bytes, 0, (size / (4 * floats)) as u64, Order::Rows(Endian::Little), &fields, findings)
}

/// One column of the first rows, if each has `floats` floats.
fn first_values(bytes: &[u8], floats: usize, column: usize) -> impl Iterator<Item = f64> {
    bytes.chunks_exact(4 * floats).take(1000).map(move |row| Scalar::F32.read(&row[4 * column..]))
}

/// Whether every fifth float is a laser's number, while enough others are not whole to rule out chance.
fn has_rings(bytes: &[u8]) -> bool {
    let is_ring = |value: f64| value.fract() == 0.0 && (0.0..256.0).contains(&value);
    bytes.len().is_multiple_of(20)
        && first_values(bytes, 5, 4).all(is_ring)
        && first_values(bytes, 5, 0).filter(|x| x.fract() != 0.0).count() >= 16
}

pub(super) fn write(mut plan: Plan, out: &mut dyn Write, progress: &dyn Progress) -> Result<Vec<String>> {
    match plan.schema().metadata.record(COLUMNS).filter(|_| plan.is_round_trip()).map(String::from_utf8_lossy) {
        Some(columns) => plan.select(&columns.lines().collect::<Vec<_>>()),
        None => plan.select(usual_columns(plan.format)),
    }
    // Floats that are not negative sort as their bits do.
    let largest_movement = AtomicU64::new(0);
    let rounded: Vec<_> = plan.outputs.iter().map(|_| AtomicBool::new(false)).collect();
    let mut notices = plan.write(out, progress, |batch| {
        let (mut bytes, mut largest) = (Vec::with_capacity(batch.len() * plan.outputs.len() * 4), 0.0_f64);
        for row in 0..batch.len() {
            let mut squared = 0.0;
            for (output, rounded) in plan.outputs.iter().zip(&rounded) {
                let value = output.number(batch, row);
                Scalar::F32.write(value, &mut bytes);
                let error = (f64::from(value as f32) - value).abs();
                if output.is_axis() {
                    squared += error * error;
                } else if error > 0.0 {
                    rounded.store(true, Relaxed);
                }
            }
            largest = largest.max(squared);
        }
        largest_movement.fetch_max(largest.sqrt().to_bits(), Relaxed);
        Ok(bytes)
    })?;
    let movement = f64::from_bits(largest_movement.into_inner());
    if movement > 0.0 {
        notices.push(format!(
            "raw floats cannot keep the accuracy of these coordinates: points move by up to {movement:.2e} more"
        ));
    }
    let rounded: Vec<&Output> =
        plan.outputs.iter().zip(rounded).filter_map(|(output, flag)| flag.into_inner().then_some(output)).collect();
    if !rounded.is_empty() {
        let names = names::list(rounded.iter().map(|output| output.name.as_str()));
        notices.push(format!("raw floats cannot hold these attributes exactly, so they are rounded: {names}"));
    }
    Ok(notices)
}
