//! `insert`.

use std::process::Stdio;

use crate::cli::Folder;
use crate::{compressed, decoded, random_rows, sorted, text};

#[test]
fn stored_points_stay_and_new_ones_join_them() {
    let folder = Folder::empty();
    folder.write("a.xyz", text(&random_rows(300, 3, 1)));
    folder.write("b.xyz", text(&random_rows(20, 3, 2)));
    folder.write("c.xyz", "-50 0 0\n");
    folder.ok("compress a.xyz");
    let (bytes, before) = (folder.read("a.wsc"), decoded(&folder, "a.wsc"));

    let summary = folder.json("insert a.wsc b.xyz c.xyz -o new.wsc");
    assert_eq!([&summary["inserted"], &summary["points"]], [21, 321]);
    assert!(folder.read("a.wsc") == bytes);
    let after = decoded(&folder, "new.wsc");
    assert!(before.iter().all(|row| after.contains(row)));

    folder.ok("insert a.wsc b.xyz c.xyz").prints("21 points inserted, now 321 points");
    assert!(folder.read("a.wsc") == folder.read("new.wsc"));
}

#[test]
fn points_that_do_not_suit_leave_the_file_as_it_was() {
    let folder = compressed("");
    let before = folder.read("scan.wsc");
    folder.write("bare.xyz", "0 0 0\n");
    folder.run("insert scan.wsc bare.xyz").exits(1).says("bare.xyz").says("red");
    folder.run("insert absent.wsc bare.xyz").exits(1).says("absent.wsc");
    assert!(folder.read("scan.wsc") == before);
    assert_eq!(folder.names(), ["bare.xyz", "scan.ply", "scan.wsc"]);
}

#[test]
fn inserts_at_once_lose_nothing() {
    let folder = Folder::empty();
    let rows = random_rows(4000, 2, 3);
    rows.chunks(500).enumerate().for_each(|(number, rows)| folder.write(&format!("{number}.xyz"), text(rows)));
    folder.ok("compress 0.xyz --lossless");
    let start =
        |number| folder.command(&format!("insert 0.wsc {number}.xyz -q")).stderr(Stdio::null()).spawn().unwrap();
    for mut child in (1..8).map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(sorted(decoded(&folder, "0.wsc")), sorted(rows));
}

#[cfg(unix)]
#[test]
fn the_file_keeps_its_permissions_and_its_links() {
    use std::os::unix::fs::PermissionsExt;
    let folder = compressed("");
    folder
        .shell("chmod 640 scan.wsc; ln -s scan.wsc link.wsc; wsc insert link.wsc scan.ply; test -L link.wsc")
        .exits(0);
    assert_eq!(folder.path("scan.wsc").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.json("stats scan.wsc")["points"], 12_000);
}
