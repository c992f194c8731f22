//! Shards give the bytes of one machine, with chunks so small that most points lie near a border.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::*;
use crate::distributed::{Job, Plan, Shards};
use crate::formats::{self, Format};
use crate::store::section;
use crate::wire::ByteReader;
use crate::{Input, Result, Source, Units};

/// Writes a cloud's rows to a few PLY files.
fn tiles(cloud: &Cloud, count: u32, folder: &Path) -> Vec<PathBuf> {
    let rows = cloud.rows() as u32;
    let write = |tile: u32| {
        let batch = cloud.batch.select(&Vec::from_iter(rows * tile / count..rows * (tile + 1) / count));
        let (path, mut bytes) = (folder.join(format!("{tile}.ply")), Vec::new());
        formats::write(&Cloud { batch, ..cloud.clone() }, Format::Ply, &Default::default(), &mut bytes, &()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    };
    (0..count).map(write).collect()
}

fn on_one_machine(job: &Job) -> Vec<u8> {
    let open = |path: &PathBuf| (String::new(), Input::open(path, &job.reading).unwrap().into_source());
    let joined = formats::join(job.inputs.iter().map(open).collect()).unwrap();
    Store::compress(&*joined, &job.options).unwrap().as_bytes().to_vec()
}

fn encode_all(plan: &Plan, folder: &Path) -> Result<Vec<PathBuf>> {
    let encode = |shard| {
        let (path, mut part) = (folder.join(format!("{shard}.part")), Vec::new());
        plan.encode(shard, None, &mut part, &())?;
        fs::write(&path, part)?;
        Ok(path)
    };
    (0..plan.shards()).rev().map(encode).collect()
}

fn assemble(plan: &Plan, parts: &[PathBuf]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    plan.assemble(parts, &mut bytes, &()).map(|_| bytes)
}

fn in_shards(job: &Job, folder: &Path) -> Vec<u8> {
    let plan = Plan::from_bytes(&Plan::new(job, &()).unwrap().to_bytes()).unwrap();
    assemble(&plan, &encode_all(&plan, folder).unwrap()).unwrap()
}

fn job(cloud: &Cloud, shards: usize, options: Options, folder: &Path) -> Job {
    Job { options, ..Job::new(tiles(cloud, 3, folder), Shards::Exactly(shards)) }
}

#[test]
fn shards_give_the_same_bytes_under_each_rule() {
    let (folder, mut rng) = (TempDir::new().unwrap(), fastrand::Rng::with_seed(1));
    for accuracy in accuracies() {
        for (name, cloud) in clouds::all(400, 21, 0) {
            let options = Options { keep_order: rng.bool(), planar: rng.u8(..4) == 0, ..options(accuracy) };
            let mut job = job(&cloud, rng.usize(1..12), options, folder.path());
            job.scratch = (rng.u8(..8) == 0).then(|| folder.path().into());
            assert!(in_shards(&job, folder.path()) == on_one_machine(&job), "{name}, {job:?}");
        }
    }
}

#[test]
fn leaves_are_crowded_by_regions_that_touch_no_chunk_of_the_shard() {
    let folder = TempDir::new().unwrap();
    for seed in 0..40 {
        // Lone points have large leaves, and tight clusters have regions far smaller than the gaps between them.
        let mut rng = fastrand::Rng::with_seed(seed);
        let centres = Vec::from_iter((0..30).map(|_| [rng.f64(), rng.f64(), rng.f64() * (seed % 2) as f64]));
        let mut points = centres.clone();
        points.extend((0..900).map(|at| centres[at % 6].map(|value| value * (1.0 + rng.f64() / 500.0))));
        let job = job(&Cloud::new(&points), 30, options(gamma(1)), folder.path());
        assert!(in_shards(&job, folder.path()) == on_one_machine(&job), "seed {seed}");
    }
}

#[test]
fn rows_in_no_order_are_shuffled_and_keep_their_numbers() {
    let mut cloud = clouds::cube(2000, 22, 0);
    cloud.batch.points.iter_mut().step_by(17).for_each(|point| point[1] = f64::NAN);
    for (accuracy, keep_order) in [(lossless(), true), (gamma(2), true), (rel_error(0.1), false)] {
        let folder = TempDir::new().unwrap();
        let mut job = job(&cloud, 25, Options { keep_order, ..options(accuracy) }, folder.path());
        let is_warned = |job: &Job| Plan::new(job, &()).unwrap().notices().iter().any(|it| it.contains("shuffle"));
        assert!(is_warned(&job) && in_shards(&job, folder.path()) == on_one_machine(&job));

        job.scratch = Some(folder.path().into());
        assert!(!is_warned(&job) && in_shards(&job, folder.path()) == on_one_machine(&job));
        let names = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        assert_eq!(names.filter(|name| name.contains(".rows.")).count(), 2 * job.inputs.len());
    }
}

#[test]
fn degrees_tolerances_and_empty_clouds_give_the_same_bytes() {
    let folder = TempDir::new().unwrap();
    let mut cloud = clouds::cube(600, 23, 0);
    cloud.batch.points.iter_mut().for_each(|it| *it = [8.5 + it[0] / 100.0, 47.3 + it[1] / 100.0, 400.0 * it[2]]);
    for accuracy in accuracies() {
        let options = Options { units: Some(Units::Degrees), tolerance: vec![("id".into(), 3.0)], ..options(accuracy) };
        for cloud in [&cloud, &clouds::cube(0, 0, 0)] {
            let job = job(cloud, 5, options.clone(), folder.path());
            assert!(in_shards(&job, folder.path()) == on_one_machine(&job), "{accuracy:?}");
        }
    }
}

#[test]
fn distances_keep_their_bound_across_tiles_and_shards() {
    let (folder, cloud) = (TempDir::new().unwrap(), clouds::cube(700, 24, 0));
    let job = job(&cloud, 9, options(rel_error(0.2)), folder.path());
    let store = Store::from_bytes(in_shards(&job, folder.path())).unwrap();
    assert_within(&rel_error(0.2), cloud.points(), &by_id(&store), "shards");
}

/// A plan or a part with one byte of one section changed, and that section's checksum made right.
fn forged(file: &[u8], rng: &mut fastrand::Rng) -> Vec<u8> {
    let (signature, rest) = file.split_at(8);
    let (mut rest, mut sections) = (ByteReader(rest), Vec::new());
    while let Ok((tag, payload)) = section::next(&mut rest) {
        sections.push((tag, payload.0.to_vec()));
    }
    let (_, payload) = rng.choice(&mut sections[1..]).unwrap();
    let byte = rng.choice(payload).unwrap();
    *byte = [*byte ^ 1 << rng.u8(..8), rng.u8(..), 0, byte.wrapping_add(1)][rng.usize(..4)];
    sections.iter().fold(signature.to_vec(), |file, (tag, payload)| [file, section::seal(*tag, payload)].concat())
}

#[test]
fn damaged_plans_and_parts_are_refused_and_forged_ones_cause_no_panic() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (accuracy, has_scratch) in [(gamma(1), false), (rel_error(0.1), true), (lossless(), false)] {
        let folder = TempDir::new().unwrap();
        let options = Options { keep_order: true, ..options(accuracy) };
        let mut job = job(&clouds::cube(150, 25, 0), 2, options, folder.path());
        job.scratch = has_scratch.then(|| folder.path().into());
        let plan = Plan::new(&job, &()).unwrap();
        let (bytes, parts) = (plan.to_bytes(), encode_all(&plan, folder.path()).unwrap());
        let part = fs::read(&parts[0]).unwrap();
        let with_part = |part: &[u8]| {
            fs::write(&parts[0], part).unwrap();
            assemble(&plan, &parts)
        };
        let flipped = |file: &[u8], at: usize| [&file[..at], &[file[at] ^ 4], &file[at + 1..]].concat();

        for at in 0..bytes.len() {
            assert!(Plan::from_bytes(&flipped(&bytes, at)).is_err() && Plan::from_bytes(&bytes[..at]).is_err());
        }
        for at in 0..part.len() {
            assert!(with_part(&flipped(&part, at)).is_err() && with_part(&part[..at]).is_err(), "byte {at}");
        }
        for _ in 0..1500 {
            if let Ok(plan) = Plan::from_bytes(&forged(&bytes, &mut rng)) {
                let _ = plan.encode(0, Some(64 << 20), &mut Vec::new(), &());
            }
            if let Ok(file) = with_part(&forged(&part, &mut rng)) {
                let _ = Store::from_bytes(file).and_then(|store| store.verify(&()));
            }
        }
    }
}
