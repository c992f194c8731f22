//! Compresses a point file of any format, and measures what that did to it.
//!
//!     cargo run --example compress_file -- testdata/scan.ply scan.wsc

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};

use well_spaced::formats::{self, ReadOptions};
use well_spaced::{Cloud, Options, Store, audit};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = arguments.as_slice() else { return Err("usage: compress_file INPUT OUTPUT.wsc".into()) };

    let source = formats::open(input, &ReadOptions::default())?;
    let mut out = BufWriter::new(File::create_new(output)?);
    let report = well_spaced::compress(&*source, &Options::default(), &mut out, &())?;
    out.flush()?;
    for notice in source.notices().iter().chain(&report.notices) {
        eprintln!("{notice}");
    }
    println!("{} points take {} bytes", report.stats.points, report.stats.bytes);

    let comparison = audit::compare(&Store::open(output)?, &Cloud::collect(&*source)?, &())?;
    println!("no distance changed by more than {:.2}%", 100.0 * comparison.max_rel_error);
    Ok(())
}
