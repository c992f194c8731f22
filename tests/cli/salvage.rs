//! `decompress --salvage`.

use serde_json::{Value, json};

use crate::cli::Folder;
use crate::compressed;

const POINTS: u64 = 140_000;

/// The rows of a file of raw floats.
fn rows(folder: &Folder, name: &str) -> Vec<[u8; 16]> {
    folder.read(name).as_chunks().0.to_vec()
}

/// The tree code of noise is large, and so goes into bundles.
#[test]
fn a_flipped_bit_or_a_cut_costs_some_chunks_and_is_reported() {
    let (folder, mut rng) = (Folder::empty(), fastrand::Rng::with_seed(1));
    folder.write("a.bin", Vec::from_iter((0..4 * POINTS).flat_map(|_| rng.f32().to_le_bytes())));
    folder.ok("compress a.bin --lossless --no-attributes");
    folder.ok("decompress a.wsc -o all.bin");
    let (file, all) = (folder.read("a.wsc"), rows(&folder, "all.bin"));

    let mut flipped = file.clone();
    flipped[1000] ^= 4;
    folder.write("flipped.wsc", flipped);
    folder.run("decompress flipped.wsc -o flipped.bin").exits(1).says("damaged");
    let run = folder.run("decompress flipped.wsc --salvage -o flipped.bin --json").exits(1).says("within the box");
    let last = rows(&folder, "flipped.bin");
    assert!(!last.is_empty() && all.ends_with(&last));
    let lost = POINTS - last.len() as u64;
    assert_eq!(run.objects(), [json!({"file": "flipped.bin", "points": last.len(), "lost_points": lost})]);

    folder.write("cut.wsc", &file[..file.len() * 95 / 100]);
    let run = folder.run("decompress cut.wsc --salvage -o cut.bin --json").exits(1).says("all from byte");
    assert_eq!(run.objects()[0]["lost_points"], Value::Null);
    assert!(rows(&folder, "cut.bin") == all[..lost as usize]);
}

#[test]
fn damage_that_costs_no_row_is_a_notice() {
    let folder = compressed("--keep-order");
    folder.ok("decompress scan.wsc -o plain.ply");
    let file = folder.read("scan.wsc");
    let flipped = |at: usize| [&file[..at], &[file[at] ^ 16], &file[at + 1..]].concat();
    for (bytes, notice) in [
        (file.clone(), ""),
        (flipped(0), "its head is damaged"),
        (flipped(file.len() - 20), "its directory is damaged"),
        (file[..file.len() - 20].to_vec(), "its directory is lost"),
    ] {
        folder.write("damaged.wsc", bytes);
        folder.ok("decompress damaged.wsc --salvage -f -o saved.ply").says(notice).prints("6,000 points, none lost");
        assert!(folder.read("saved.ply") == folder.read("plain.ply"));
    }
}

#[test]
fn without_a_head_nothing_is_written() {
    let folder = compressed("");
    folder.write("stub.wsc", &folder.read("scan.wsc")[..40]);
    folder.run("decompress stub.wsc --salvage -o a.ply").exits(1).says("stub.wsc").says("its head");
    folder.run("decompress scan.ply --salvage -o a.ply").exits(1).says("does not begin as a .wsc file");
    folder.run("decompress scan.wsc --salvage --max-points 5 -o a.ply").exits(2);
    assert_eq!(folder.names(), ["scan.ply", "scan.wsc", "stub.wsc"]);
}
