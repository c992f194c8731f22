//! `plan`, `shard` and `assemble` from the shell, on LAZ tiles of a few chunks.

#[path = "../common/cli.rs"]
mod cli;

use std::fs::{self, File};

use las::point::Format;
use las::{Builder, Point, Transform, Vector, Writer};

use crate::cli::Folder;

const TILES: &str = "0.laz 1.laz 2.laz 3.laz";

/// Writes a square of rolling ground, 100 m wide, whose scan lines run on into the next tile.
fn write_tile(folder: &Folder, tile: u32, points: u32, offset: f64) {
    let (mut rng, mut header) = (fastrand::Rng::with_seed(tile.into()), Builder::from((1, 2)));
    let transform = Transform { scale: 0.001, offset };
    (header.point_format, header.transforms) =
        (Format::new(1).unwrap(), Vector { x: transform, y: transform, z: transform });
    let mut writer = Writer::from_path(folder.path(&format!("{tile}.laz")), header.into_header().unwrap()).unwrap();
    for at in 0..points {
        let x = 100.0 * (f64::from(tile % 2) + (f64::from(at % 250) + rng.f64()) / 250.0);
        let y = 100.0 * (f64::from(tile / 2) + (f64::from(at) + rng.f64()) / f64::from(points));
        let (z, gps_time) =
            ((x / 9.0).sin() * (y / 7.0).cos() + rng.f64() / 20.0, Some(f64::from(tile * points + at) / 1e3));
        writer.write_point(Point { x, y, z, gps_time, intensity: rng.u16(..200), ..Point::default() }).unwrap();
    }
}

/// Four tiles, each with an offset of its own.
fn survey(points: u32) -> Folder {
    let folder = Folder::empty();
    (0..4).for_each(|tile| write_tile(&folder, tile, points, 100.0 * f64::from(tile)));
    folder
}

/// Plans a job, and writes `0.part` and so on.
fn shard(folder: &Folder, arguments: &str, shards: usize) {
    folder.ok(&format!("plan {arguments} --shards {shards} -o job.plan -f"));
    (0..shards).for_each(|shard| drop(folder.ok(&format!("shard job.plan {shard} -o {shard}.part -f"))));
}

#[track_caller]
fn assert_same_bytes(folder: &Folder, arguments: &str, more: &str) {
    let whole = folder.json(&format!("compress {arguments} -o whole.wsc -f"));
    shard(folder, &format!("{arguments} {more}"), 3);
    let assembled = folder.json("assemble job.plan 2.part 0.part 1.part -o all.wsc -f");
    assert!(folder.read("all.wsc") == folder.read("whole.wsc"), "{arguments} {more}");
    assert_eq!((&assembled["overviews"], &assembled["input_bytes"]), (&whole["overviews"], &whole["input_bytes"]));
}

#[test]
fn shards_give_the_bytes_of_compress_under_each_rule() {
    let folder = survey(70_000);
    for (flags, more) in [
        ("--max-error 0.01 --tolerance intensity=2 --drop user_data", "--scratch rows"),
        ("--gamma 2 --no-attributes", "--memory 100M"),
        ("--lossless --keep-order --dim 2", ""),
        ("--rel-error 0.1 --keep-order", "--scratch rows"),
    ] {
        assert_same_bytes(&folder, &format!("{TILES} {flags}"), more);
    }
    assert!(!folder.json("stats all.wsc")["overviews"].as_array().unwrap().is_empty());
    folder.ok(&format!("compress {TILES} --lossless --keep-order -o exact.wsc"));
    folder.ok("verify all.wsc --against exact.wsc");
    assert!(folder.read("job.plan").len() < 4000);
}

#[test]
fn other_inputs_give_the_same_bytes_too() {
    let folder = Folder::with_scan();
    let row = |at: u32| format!("{at};{};0,5;0;{};1;\"a {at}\"\n", at % 7, at % 3);
    folder.write("a.csv", "x;y;z;nx;ny;nz;größe\n".to_owned() + &String::from_iter((0..500).map(row)));
    folder.shell("gzip -k a.csv; wsc compress scan.ply --max-error 0.01").exits(0);
    for arguments in
        ["scan.ply --level best", "scan.wsc --gamma 0", "scan.wsc scan.ply", "a.csv a.csv.gz --normal-error 2"]
    {
        assert_same_bytes(&folder, arguments, "");
        assert_same_bytes(&folder, arguments, "--scratch rows");
    }
}

#[test]
fn shards_run_from_any_folder_and_parts_assemble_without_the_inputs() {
    let folder = survey(1000);
    let script = format!(
        "wsc compress {TILES} -o whole.wsc; wsc plan {TILES} --shards 2 -o job.plan; mkdir elsewhere; cd elsewhere
         seq 0 1 | xargs -P 2 -I @ wsc shard ../job.plan @ -o @.part
         rm ../*.laz; wsc assemble ../job.plan *.part -o - | cmp - ../whole.wsc"
    );
    folder.shell(&script).exits(0);
}

#[test]
fn a_wrong_part_is_named_and_leaves_no_output() {
    let folder = survey(1000);
    shard(&folder, &format!("{TILES} --lossless"), 3);
    fs::rename(folder.path("0.part"), folder.path("foreign.part")).unwrap();
    shard(&folder, TILES, 3);
    let mut part = folder.read("0.part");
    folder.write("again.part", &part);
    folder.write("cut.part", &part[..part.len() - 1]);
    folder.write("long.part", [&part[..], b"\n"].concat());
    part[500] ^= 1;
    folder.write("bad.part", part);

    for (first, words) in [
        ("", "job.plan: the part of shard 0 is missing"),
        ("absent.part", "absent.part: No such file"),
        ("0.part again.part", "again.part: shard 0 is repeated: 0.part"),
        ("foreign.part", "foreign.part: it is a part of another plan"),
        ("cut.part", "cut.part: the file is damaged: it is cut short"),
        ("long.part", "long.part: the file is damaged"),
        ("bad.part", "bad.part: the file is damaged"),
        ("job.plan", "job.plan: it is not a part"),
    ] {
        folder.run(&format!("assemble job.plan {first} 1.part 2.part -o all.wsc")).exits(1).says(words);
    }
    assert!(!folder.path("all.wsc").exists());
}

#[test]
fn an_input_that_has_changed_is_named() {
    let folder = Folder::with_scan();
    folder.write("b.ply", folder.read("scan.ply"));
    shard(&folder, "scan.ply b.ply", 1);
    let (mut bytes, modified) = (folder.read("b.ply"), folder.path("b.ply").metadata().unwrap().modified().unwrap());
    *bytes.last_mut().unwrap() ^= 1;
    folder.write("b.ply", bytes);
    let set_time = |time| File::options().write(true).open(folder.path("b.ply")).unwrap().set_modified(time).unwrap();

    set_time(modified + std::time::Duration::from_secs(5));
    folder.run("shard job.plan 0 -o new.part").exits(1).says("b.ply: it has changed");
    folder.run("assemble job.plan 0.part -o all.wsc").exits(1).says("b.ply: it has changed");
    // With the same size and time, only the rows can tell.
    set_time(modified);
    folder.run("shard job.plan 0 -o new.part").exits(1).says("b.ply: it has changed");
    assert_eq!(folder.names(), ["0.part", "b.ply", "job.plan", "scan.ply"]);
}

#[test]
fn bad_jobs_are_refused_with_the_cause() {
    let folder = survey(1000);
    folder.write("cut.laz", &folder.read("1.laz")[..2000]);
    folder.write("flat.xy", "0 0\n1 2\n");
    folder.ok("compress 0.laz");
    folder.ok("plan 0.laz --shards 2 -o job.plan --scratch rows");
    fs::remove_dir_all(folder.path("rows")).unwrap();
    for (line, status, words) in [
        ("plan 0.laz cut.laz --shards 2 -o a", 1, "cut.laz: "),
        ("plan 0.laz absent.laz --shards 2 -o a", 1, "absent.laz: No such file"),
        ("plan 0.laz flat.xy --shards 2 -o a", 1, "flat.xy: its points have 2 coordinates"),
        ("plan flat.xy --dim 3 --shards 2 -o a", 1, "it has no z"),
        ("plan 0.laz --drop colour --shards 2 -o a", 1, "in --drop matches no attribute"),
        ("plan 0.laz --shards 0 -o a", 2, "from 1 to"),
        ("plan - --shards 2 -o a", 2, "standard input"),
        ("plan 0.wsc --shards 2 -o a", 2, "is upgraded"),
        ("shard job.plan 2 -o a", 2, "from 0 to 1, not 2"),
        ("shard job.plan 0 -o a --memory 1M", 1, "--memory"),
        ("shard job.plan 0 -o a", 1, ".rows.0: No such file"),
        ("shard job.plan 0 -o 0.laz -f", 1, "it is an input"),
        ("shard 0.laz 0 -o a", 1, "0.laz: it is not a plan"),
    ] {
        folder.run(line).exits(status).says(words);
    }
    assert!(!folder.path("a").exists());
}
