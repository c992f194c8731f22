//! Every row of `expected.tsv`.

use well_spaced::formats::{self, ReadOptions};
use well_spaced::{Cloud, Kind, Scalar, Source, Store};

use super::*;

#[test]
#[ignore = "needs WSC_DATA"]
fn every_file_has_its_count_and_bounds_and_keeps_to_its_note() {
    let cases = cases();
    assert!(!cases.is_empty());
    for case in &cases {
        println!("{}", case.file);
        let (folder, name) = folder_with(&case.file);
        let run = folder.run(&format!("compress {name} --lossless -o a.wsc"));
        let Some(points) = case.points else {
            check_refusal(name, &run.exits(1).says(name));
            assert_eq!(folder.names(), [name]);
            continue;
        };
        run.exits(0);
        let cloud = Cloud::collect(&Store::open(folder.path("a.wsc")).unwrap()).unwrap();
        let finite: Vec<_> =
            cloud.points().iter().filter(|point| point.iter().all(|value| value.is_finite())).collect();
        assert_eq!((finite.len() as u64, folder.json("stats a.wsc")["points"].as_u64()), (points, Some(points)));
        for (corner, pick) in case.corners.iter().zip([f64::min, f64::max]) {
            for (axis, &expected) in corner.iter().enumerate() {
                let found = finite.iter().map(|point| point[axis]).reduce(pick).unwrap();
                // The table has twelve digits, and was made in single precision where a file declares floats.
                let is_near = |found: f64| (found - expected).abs() <= 1e-11 * expected.abs();
                let is_float = cloud.schema().axes[axis].scalar == Scalar::F32;
                assert!(
                    is_near(found) || is_near((found as f32).into()) || is_float && found as f32 == expected as f32,
                    "{found} is not {expected}"
                );
            }
        }
        if !case.note.is_empty() {
            check_note(&folder, name);
        }
    }
}

fn check_refusal(name: &str, run: &Run) {
    let words: &[_] = match name {
        "short.ply" => &["5 vertices declared", "3 found"],
        "huge-count.ply" => &["declared"],
        "ragged.xyz" => &["line 2"],
        "pdal-no_vertex.ply" => &["no vertex element"],
        _ => panic!("no check for the refusal of {name}"),
    };
    assert!(words.iter().all(|words| run.stderr.contains(words)), "{}", run.stderr);
}

fn check_note(folder: &Folder, name: &str) {
    folder.ok(&format!("compress {name} --lossless --keep-order -o kept.wsc"));
    let lossy = folder.ok(&format!("compress {name} -o lossy.wsc"));
    let back = |extension: &str| {
        let path = folder.path(&format!("back.{extension}"));
        folder.ok(&format!("decompress kept.wsc -f -o back.{extension}"));
        (Cloud::collect(&*formats::open(&path, &ReadOptions::default()).unwrap()).unwrap(), fs::read(path).unwrap())
    };
    let (cloud, bytes) = back(name.split_once('.').unwrap().1);
    let numbers = |cloud: &Cloud, name: &str| {
        let column = cloud.column(name).unwrap_or_else(|| panic!("no {name}"));
        (0..column.len()).map(|row| column.number(row).unwrap()).collect::<Vec<_>>()
    };
    let kinds: Vec<_> = cloud.schema().attributes.iter().map(|field| (field.name.as_str(), field.kind)).collect();
    let original = folder.read(name);
    match name {
        "crlf-header.ply" => assert_eq!((cloud.points()[0][0] as f32).to_le_bytes()[0], 0x0a),
        "utm-double.ply" => {
            let rows = folder.ok("decompress lossy.wsc -o - --to xyz").table();
            assert!(rows[0] != rows[1] && rows[1] != rows[2] && rows[0] != rows[2]);
        }
        "utm-declared-float.ply" => assert!(cloud.points().contains(&[500_000.01, 5_400_000.01, 12.5])),
        "vertex-list.ply" => assert_eq!(numbers(&cloud, "label"), [0.0, 1.0, 2.0]),
        "int64-time.ply" => {
            let times = cloud.column("time").unwrap();
            assert_eq!(times.kind(), Kind::Scalar(Scalar::I64));
            assert!((0..3).all(|row| times.get(row) == 9_007_199_254_740_993_i64.to_le_bytes()));
        }
        "nan-row.ply" | "draco-float_inf_point_cloud.ply" => {
            let (words, rows) = if name == "nan-row.ply" { ("1 row ", 4) } else { ("3 rows ", 16) };
            lossy.says(words).says("not finite");
            assert_eq!(cloud.rows(), rows);
        }
        "semicolons.csv" | "title.csv" => assert_eq!(cloud.points()[0], [1.5, 2.25, -3.75]),
        "labels.csv" => assert!(kinds.iter().any(|&(_, kind)| kind == Kind::Text)),
        "colours.obj" => {
            lossy.says("faces are dropped");
            assert_eq!(["red", "green", "blue"].map(|channel| numbers(&cloud, channel)[2]), [1.0, 0.5, 0.0]);
        }
        "five-floats.pcd.bin" => assert_eq!(bytes, original),
        "padding.pcd" => {
            assert!(matches!(kinds[..], [("hist", Kind::Array(_, 3)), ("intensity", Kind::Scalar(_))]), "{kinds:?}")
        }
        "nan-colour.pcd" => {
            assert_eq!(cloud.column("rgb").unwrap().get(0), [32, 16, 200, 255]);
            for (extension, full) in [
                ("ply", 1.0),
                ("xyz", 1.0),
                ("csv", 1.0),
                ("pts", 1.0),
                ("las", 257.0),
                ("laz", 257.0),
                ("obj", 1.0 / 255.0),
            ] {
                let colour =
                    ["red", "green", "blue"].map(|channel| (numbers(&back(extension).0, channel)[0] / full).round());
                assert_eq!(colour, [200.0, 16.0, 32.0], "{extension}");
            }
        }
        "organised.pcd" => {
            assert!(cloud.rows() == 4 && String::from_utf8_lossy(&bytes).contains("WIDTH 2\nHEIGHT 2\n"))
        }
        "crs-after-points.las" => {
            let header = |bytes: Vec<u8>| las::Reader::new(std::io::Cursor::new(bytes)).unwrap().header().clone();
            folder.ok("decompress lossy.wsc -o lossy.las");
            let (before, after) = (header(original), header(folder.read("lossy.las")));
            assert!(before.get_wkt_crs_bytes().is_some());
            assert_eq!((after.transforms(), after.evlrs()), (before.transforms(), before.evlrs()));
            assert_eq!((after.bounds().min.z, after.bounds().max.z), (7.0, 7.0));
        }
        _ => panic!("no check for the note on {name}"),
    }
}
