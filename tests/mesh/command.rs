//! `wsc plot`

use std::io::Cursor;

use well_spaced::mesh::MeshFormat;
use well_spaced::plot::{self, Picture};

use crate::cli::Folder;
use crate::clouds_drawn::options;
use crate::samples::{SOLVER_FORMATS, SURFACE_FORMATS, Sample};

#[track_caller]
fn assert_shows(file: Vec<u8>, picture: &Picture) {
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    assert!(pixels == picture.pixels().as_flattened());
}

#[test]
fn every_mesh_format_gives_the_same_picture() {
    let (folder, sample) = (Folder::empty(), Sample::sheet(4, |i, j| [i, j, i * j / 8.0]));
    let expected = plot::mesh(&sample, &options(None), &()).unwrap();
    for format in SOLVER_FORMATS.into_iter().chain(SURFACE_FORMATS) {
        sample.save(&folder.path(""), format, false);
        let summary = folder.json(&format!("plot mesh.{} --size 200 -f", format.extension()));
        assert_eq!((&summary["file"], &summary["width"]), (&"mesh.png".into(), &200.into()));
        assert_shows(folder.read("mesh.png"), &expected);
    }
}

#[test]
#[cfg(unix)]
fn a_piped_mesh_is_drawn_whole_or_as_points() {
    let (folder, sample) = (Folder::empty(), Sample::sheet(4, |i, j| [i, j, i * j]));
    sample.save(&folder.path(""), MeshFormat::Ply, false);
    folder.shell("gzip < mesh.ply | wsc plot - --size 200 > whole; wsc plot mesh.ply --size 200 --points").exits(0);
    assert_shows(folder.read("whole"), &plot::mesh(&sample, &options(None), &()).unwrap());
    assert_shows(folder.read("mesh.png"), &plot::cloud(&sample.cloud, &options(None), &()).unwrap());
}

#[test]
#[cfg(unix)]
fn piped_meshes_are_known_by_their_content_or_by_the_flag() {
    let (folder, sample) = (Folder::empty(), Sample::sheet(4, |i, j| [i, j, i * j / 8.0]));
    let expected = plot::mesh(&sample, &options(None), &()).unwrap();
    for (name, flags) in [("vtu", ""), ("vtk", ""), ("msh", ""), ("off", ""), ("obj", "--format obj")] {
        sample.save(&folder.path(""), MeshFormat::from_name(name).unwrap(), false);
        folder.shell(&format!("wsc plot <(cat mesh.{name}) {flags} --size 200 > piped")).exits(0);
        assert_shows(folder.read("piped"), &expected);
    }
}

#[test]
fn a_refusal_names_the_remedy_and_leaves_no_picture() {
    let folder = Folder::empty();
    folder.write("a.xyz", "0 0 0\n1 2 3\n");
    folder.write("a.node", "1 2 0 0\n1 0 0\n");
    folder.run("plot a.xyz --size 9").exits(2).says("from 64 to 4096");
    folder.run("plot a.xyz --cut 1").exits(2).says("below 1");
    folder.run("plot a.xyz -o a.jpg").exits(2).says("must end in .png");
    folder.run("plot a.xyz --color-by step").exits(1).says("only the points of a .wsc file");
    folder.run("plot absent.ply").exits(1).says("error: absent.ply: No such file");
    folder.run("plot a.node").exits(1).says("a.ele");
    assert_eq!(folder.names(), ["a.node", "a.xyz"]);
}
