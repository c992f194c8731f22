//! Files of each released format version decode to the points that they always have.
//!
//! `cargo test --lib golden` with `WSC_WRITE_GOLDEN` set writes the files that are missing for the
//! current version. A file that has been released is never written again.

use std::fs;
use std::path::{Path, PathBuf};

use super::*;
use crate::formats::{self, Format};
use crate::{Column, Kind, Level, Mapped, Scalar, Source};

/// Points on a saddle, denser at one edge, with some duplicates. Plain arithmetic gives the same
/// points on every machine.
fn saddle(count: u32) -> Vec<Point> {
    let point = |number: u32| {
        let [u, v] = [7919, 3571].map(|stride| f64::from(number * stride % 10_007) / 10_007.0);
        [u * u * 3.0 - 1.0, v * 2.0 + u / 8.0, (u - 0.5) * (v - 0.5)]
    };
    (0..count).map(|number| point(if number % 11 == 10 { number - 7 } else { number })).collect()
}

fn with_every_kind(cloud: Cloud) -> Cloud {
    let numbers = Scalar::ALL.map(Kind::Scalar);
    let kinds =
        numbers.into_iter().chain([Kind::Array(Scalar::I16, 3), Kind::List(Scalar::F32, Scalar::U8), Kind::Text]);
    kinds.fold(cloud, |cloud, kind| {
        let mut column = Column::new(kind);
        for (row, point) in cloud.points().iter().enumerate() {
            let (mut value, near) = (Vec::new(), (40.0 * point[1]).clamp(0.0, 100.0));
            match kind {
                Kind::Scalar(scalar) => scalar.write(near + (row % 3) as f64, &mut value),
                Kind::Array(scalar, count) => (0..count).for_each(|at| scalar.write(near * f64::from(at), &mut value)),
                Kind::List(scalar, _) => (0..row % 3).for_each(|_| scalar.write(row as f64 / 4.0, &mut value)),
                Kind::Text => value.extend(["", "wall", "tree, \"old\""][row % 3].bytes()),
            }
            column.push(&value);
        }
        cloud.with_attribute(&kind.to_string(), column).unwrap()
    })
}

/// A cloud as it is after a stay in another format.
fn through(cloud: &Cloud, format: Format) -> Cloud {
    let mut bytes = Vec::new();
    formats::write(cloud, format, &Default::default(), &mut bytes, &()).unwrap();
    let name = Path::new("cloud").with_extension(format.extension());
    Cloud::collect(&*formats::read(Mapped::spool(&mut bytes.as_slice()).unwrap(), &name, &Default::default()).unwrap())
        .unwrap()
}

fn cases() -> Vec<(String, Cloud, Options)> {
    let points = saddle(400);
    let numbered = |cloud| clouds::with_ids(cloud, 0);
    let each = |change: fn(f64) -> f64| Vec::from_iter(points.iter().map(|point| point.map(change)));
    let singles = |points: &[Point]| {
        numbered(Cloud::from_f32(&Vec::from_iter(points.iter().map(|point| point.map(|value| value as f32)))))
    };
    let cents = each(|value| (value * 100.0).round() / 100.0);
    let mut holes = points.clone();
    (holes[3][0], holes[200][2], holes[5][1]) = (f64::NAN, f64::INFINITY, -0.0);
    let small = |accuracy| Options { chunk_rows: Some(200), ..options(accuracy) };

    let mut cases = vec![
        ("large", numbered(Cloud::new(&saddle(6000))), Options::default()),
        ("attributes", with_every_kind(numbered(Cloud::new(&points))), small(Accuracy::default())),
        ("kept-order", numbered(Cloud::new(&holes)), Options { keep_order: true, ..small(lossless()) }),
        ("z-column", singles(&points), Options { planar: true, ..small(rel_error(0.1)) }),
        ("decimals", numbered(Cloud::new(&cents)), small(lossless())),
        ("decimals-rounded", numbered(Cloud::new(&cents)), small(max_error(0.03))),
        ("single-decimals", singles(&cents), small(lossless())),
        ("las", through(&numbered(Cloud::new(&each(|value| value + 5e5))), Format::Laz), small(rel_error(0.1))),
        ("pcd", through(&singles(&points), Format::Pcd), small(gamma(2))),
        ("empty", numbered(Cloud::new::<3>(&[])), Options::default()),
    ]
    .into_iter()
    .map(|(name, cloud, options)| (name.to_string(), cloud, options))
    .collect::<Vec<_>>();
    for (rule, accuracy) in ["default", "rel-error", "max-error", "gamma", "lossless"].into_iter().zip(accuracies()) {
        cases.push((format!("{rule}-3d"), singles(&points), small(accuracy)));
        cases.push((
            format!("{rule}-2d"),
            numbered(Cloud::new(&Vec::from_iter(points.iter().map(|&[x, y, _]| [x, y])))),
            small(accuracy),
        ));
    }
    let levels = |(name, cloud, options): (String, Cloud, Options)| {
        [("fast", Level::Fast), ("best", Level::Best)]
            .map(|(word, level)| (format!("{name}.{word}.wsc"), cloud.clone(), Options { level, ..options.clone() }))
    };
    cases.into_iter().flat_map(levels).collect()
}

/// A file's name, its number of rows, and a checksum of all that they hold, in order.
fn fingerprint(name: &str, cloud: &Cloud) -> String {
    let mut checksum = crc32fast::Hasher::new();
    cloud.points().as_flattened().iter().for_each(|value| checksum.update(&value.to_le_bytes()));
    cloud.batch.columns.iter().for_each(|column| checksum.update(&column.bytes));
    format!("{name} {} {:08x}\n", cloud.rows(), checksum.finalize())
}

fn folder(version: u16) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("testdata/golden/v{version}"))
}

fn write_missing() {
    for (name, cloud, options) in cases() {
        let store = Store::compress(&cloud, &options).unwrap();
        let folder = folder(store.stats().format_version);
        if !folder.join(&name).exists() {
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join(&name), store.as_bytes()).unwrap();
            let known = fs::read_to_string(folder.join("known.txt")).unwrap_or_default();
            fs::write(folder.join("known.txt"), known + &fingerprint(&name, &decoded(&store))).unwrap();
        }
    }
}

#[test]
fn version_1_decodes_to_known_rows() {
    if std::env::var_os("WSC_WRITE_GOLDEN").is_some() {
        write_missing();
    }
    let known = fs::read_to_string(folder(1).join("known.txt")).unwrap();
    for (name, source, _) in cases() {
        let store = Store::open(folder(1).join(&name)).unwrap();
        let rows = decoded(&store);
        assert!(known.contains(&fingerprint(&name, &rows)), "{name} has other rows");

        let order = Vec::from_iter(ids(&rows).into_iter().map(|id| id as u32));
        let expected = source.batch.select(&order);
        assert!(expected.columns == rows.batch.columns && source.schema.axes == rows.schema.axes, "{name}");
        let indexed = |points: &[Point]| {
            let finite = points.iter().filter(|point| crate::cloud::is_finite(point)).take(400);
            Vec::from_iter(finite.map(|&[x, y, z]| [x, y, if store.dim() == 2 { 0.0 } else { z }]))
        };
        assert_within(&store.stats().accuracy, &indexed(&expected.points), &indexed(rows.points()), &name);

        let format = Format::for_schema(rows.schema());
        assert!(source.schema.metadata.format.is_empty() || through(&rows, format).batch == rows.batch, "{name}");
    }
}
