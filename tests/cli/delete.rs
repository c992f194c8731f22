//! `delete`.

use crate::cli::Folder;
use crate::{compressed, decoded, keys, random_rows, sorted, text};

/// Points whose attribute is their number modulo 5.
fn classified() -> Vec<Vec<f64>> {
    let mut rows = random_rows(300, 3, 1);
    rows.iter_mut().zip(0..).for_each(|(row, number)| row.push(f64::from(number % 5)));
    rows
}

#[test]
fn each_flag_takes_its_rows_and_the_rest_stay_in_order() {
    let (folder, rows) = (Folder::empty(), classified());
    folder.write("a.xyz", text(&rows));
    folder.write("some.xyz", text(&rows[40..70]));
    folder.ok("compress a.xyz --keep-order");
    let name = folder.json("stats a.wsc")["attributes"][0]["name"].as_str().unwrap().to_owned();
    let (bytes, before) = (folder.read("a.wsc"), decoded(&folder, "a.wsc"));

    type Goes = fn(usize, &[f64]) -> bool;
    let cases: [(&str, Goes); 4] = [
        ("--box -1,-1,-1,0.3,2,2", |_, row| row[0] <= 0.3),
        ("--points some.xyz", |number, _| (40..70).contains(&number)),
        ("--where class=1,3", |number, _| number % 5 % 2 == 1),
        ("--where class=2 --where z>0.5", |number, row| number % 5 == 2 && row[2] > 0.5),
    ];
    for (flags, goes) in cases {
        let summary = folder.json(&format!("delete a.wsc {flags} -f -o less.wsc").replace("class", &name));
        let kept = before.iter().enumerate().filter(|(number, row)| !goes(*number, row));
        let kept = Vec::from_iter(kept.map(|(_, row)| row.clone()));
        assert_eq!(decoded(&folder, "less.wsc"), kept, "{flags}");
        assert_eq!([&summary["deleted"], &summary["points"]], [300 - kept.len(), kept.len()]);
        assert_eq!(keys(&summary), keys(&folder.json("stats less.wsc")) + " deleted");
    }
    assert!(folder.read("a.wsc") == bytes);
    folder.ok(&format!("delete a.wsc --where {name}=2 --where z>0.5")).prints("points deleted, now");
    assert!(folder.read("a.wsc") == folder.read("less.wsc"));
}

#[test]
fn deleting_what_was_inserted_gives_the_old_rows_back() {
    let folder = Folder::empty();
    folder.write("a.xyz", text(&random_rows(300, 2, 1)));
    folder.write("b.xyz", text(&random_rows(50, 2, 2)));
    for flags in ["", "--max-error 0.05", "--gamma 1", "--lossless"] {
        folder.ok(&format!("compress a.xyz -f {flags}"));
        let before = sorted(decoded(&folder, "a.wsc"));
        folder.ok("insert a.wsc b.xyz");
        assert_eq!(folder.json("delete a.wsc --points b.xyz")["deleted"], 50);
        assert_eq!(sorted(decoded(&folder, "a.wsc")), before, "{flags}");
    }
    folder.ok("delete a.wsc --points b.xyz").says("50 of the 50 points to delete are not in");
}

#[test]
fn points_are_found_after_a_stay_in_text() {
    for flags in ["", "--lossless", "--dim 2"] {
        let folder = compressed(flags);
        folder.ok("decompress scan.wsc -o all.csv");
        assert_eq!(folder.json("delete scan.wsc --points all.csv")["points"], 0, "{flags}");
        folder.ok("verify scan.wsc");
    }
}

#[test]
fn a_refusal_leaves_the_file_as_it_was() {
    let folder = compressed("");
    let before = folder.read("scan.wsc");
    folder.write("flat.xyz", "0 0\n");
    folder.run("delete scan.wsc").exits(2).says("--box");
    folder.run("delete scan.wsc --box 0,0,0,1,1,1 --where red=1").exits(2).says("cannot be used with");
    folder.run("delete scan.wsc --box 0,0,1,1").exits(2).says("the cloud is 3D");
    folder.run("delete scan.wsc --where red").exits(2).says("classification=2");
    folder.run("delete scan.wsc --where heat=1").exits(1).says("heat").says("red");
    folder.run("delete scan.wsc --points flat.xyz").exits(1).says("the points have none");
    assert!(folder.read("scan.wsc") == before);
    assert_eq!(folder.names(), ["flat.xyz", "scan.ply", "scan.wsc"]);
}
