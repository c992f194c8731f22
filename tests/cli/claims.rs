//! Small files that stand for, or claim, far more points than fit in memory.

use std::io::{Cursor, Write};

use e57::{E57Writer, Record, RecordValue};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::cli::{Folder, Run};
use crate::compressed;

/// Each way to read every point of a file of any format, which stands in for `@`.
const READERS: [&str; 8] = [
    "compress @ -o -",
    "verify scan.wsc --against @",
    "insert plain.wsc @ -o -",
    "query scan.wsc knn --points @",
    "query scan.wsc radius -r 1 --count --points @",
    "refine @ -o -",
    "reconstruct @ -o -",
    "plot @ -o -",
];

/// And each way to read the points of a `.wsc` file.
const STORE_READERS: [&str; 11] = [
    "verify @",
    "verify @ --against scan.ply",
    "decompress @ -o -",
    "insert @ plain.wsc -o -",
    "delete @ --box 1,1,1,2,2,2 -o -",
    "query @ knn 0,0,0",
    "query @ radius 0,0,0 -r 1",
    "query @ box 0,0,0,1,1,1",
    "query @ vertices 0:0,0,0",
    "query @ square-of 0,0,0",
    "query @ voronoi 0,0,0",
];

const CHUNK_ROWS: u64 = 1 << 17;

/// A folder that also holds `plain.wsc`: a chunk of duplicates at the origin, and four more points.
fn folder() -> Folder {
    let folder = compressed("");
    folder.write("plain.xyz", "0 0 0\n".repeat(CHUNK_ROWS as usize) + "1 0 0\n0 1 0\n0 0 1\n1 1 1\n");
    folder.ok("compress plain.xyz --lossless --no-overviews");
    folder
}

/// Runs a command on a file, with a heap of 160 MiB. Asking for more would abort it.
fn cramped(folder: &Folder, command: &str, file: &str) -> Run {
    folder.shell(&format!("ulimit -d {}; wsc --threads 2 {} >/dev/null", 160 << 10, command.replace('@', file)))
}

fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

fn take_varint(bytes: &mut &[u8]) -> u64 {
    let digits = bytes.split_off(..=bytes.iter().position(|&byte| byte < 0x80).unwrap()).unwrap();
    digits.iter().rfold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f))
}

/// `plain.wsc` with its first chunk listed `more` times more, and also there if the file is `sound`.
fn multiplied(folder: &Folder, more: usize, sound: bool) -> Vec<u8> {
    let file = folder.read("plain.wsc");
    let (rest, length) = file.split_last_chunk().unwrap();
    let (body, section) = rest.split_at(rest.len() - u64::from_le_bytes(*length) as usize);
    let mut listed = &section[1..section.len() - 4];
    let [_, front] = [(); 2].map(|()| take_varint(&mut listed));
    let (movement, chunks) = (listed.split_off(..8).unwrap(), take_varint(&mut listed));
    let entries = listed;
    let [rows, sites, size, columns, first] = [(); 5].map(|()| take_varint(&mut listed));
    assert_eq!((rows, sites), (CHUNK_ROWS, 1));
    let size = if sound { size } else { 0 };

    let (mut entry, mut directory) = (Vec::new(), Vec::new());
    [rows, sites, size, columns, first].into_iter().for_each(|number| put_varint(&mut entry, number));
    entry.extend(&listed[..size_of::<[f64; 6]>()]);
    put_varint(&mut directory, front);
    directory.extend(movement);
    put_varint(&mut directory, chunks + more as u64);
    directory.extend([&entry.repeat(more), entries].concat());

    let mut section = vec![b'D'];
    put_varint(&mut section, directory.len() as u64);
    section.extend(directory);
    section.extend(crc32fast::hash(&section).to_le_bytes());
    let (head, chunks) = body.split_at(front as usize);
    [head, &chunks[..size as usize].repeat(more), chunks, &section, &(section.len() as u64).to_le_bytes()].concat()
}

fn e57_that_claims(rows: u64) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = E57Writer::new(&mut bytes, "file").unwrap();
    let fields = vec![Record::CARTESIAN_X_F32, Record::CARTESIAN_Y_F32, Record::CARTESIAN_Z_F32];
    let mut scan = writer.add_pointcloud("scan", fields).unwrap();
    scan.add_point(vec![RecordValue::Single(1.0); 3]).unwrap();
    scan.finalize().unwrap();
    let claim = |xml: String| Ok(xml.replace("recordCount=\"1\"", &format!("recordCount=\"{rows}\"")));
    writer.finalize_customized_xml(claim).unwrap();
    drop(writer);
    bytes.into_inner()
}

#[test]
fn a_false_count_in_another_format_is_refused() {
    const ROWS: u32 = 2_000_000_000;
    let folder = folder();
    let axes = "property float x\nproperty float y\nproperty float z\n";
    let ply =
        |format, more| format!("ply\nformat {format} 1.0\nelement vertex {ROWS}\n{axes}{more}end_header\n1 2 3\n");
    let pcd = |data| format!("FIELDS x y z\nPOINTS {ROWS}\nDATA {data}\n\0\0\0\0 2 3\n");
    let las = |name| {
        folder.ok(&format!("decompress scan.wsc -o {name}"));
        let mut bytes = folder.read(name);
        bytes[107..111].copy_from_slice(&ROWS.to_le_bytes());
        bytes
    };
    let files = [
        ("text.ply", ply("ascii", "").into()),
        ("binary.ply", ply("binary_little_endian", "").into()),
        ("lists.ply", ply("binary_big_endian", "property list uint double d\n").into()),
        ("text.pcd", pcd("ascii").into()),
        ("binary.pcd", pcd("binary").into()),
        ("packed.pcd", pcd("binary_compressed").into()),
        ("a.off", format!("OFF\n{ROWS} 0 0\n1 2 3\n").into()),
        ("a.pts", format!("{ROWS}\n1 2 3\n4 5 6\n").into()),
        ("a.las", las("a.las")),
        ("a.laz", las("a.laz")),
        ("a.e57", e57_that_claims(ROWS.into())),
    ];
    for (name, bytes) in files {
        folder.write(name, bytes);
        for command in READERS {
            cramped(&folder, command, name).exits(1).says(name).says(&ROWS.to_string());
        }
    }
}

#[test]
fn a_false_count_in_a_compressed_file_is_refused() {
    let folder = folder();
    folder.write("false.wsc", multiplied(&folder, 16_000, false));
    assert_eq!(folder.json("stats false.wsc")["points"], 16_001 * CHUNK_ROWS + 4);
    for command in READERS.into_iter().chain(STORE_READERS) {
        cramped(&folder, command, "false.wsc").exits(1).says("error");
    }
}

#[test]
fn what_would_hold_billions_of_duplicates_refuses_them() {
    let folder = folder();
    folder.write("many.wsc", multiplied(&folder, 16_000, true));
    for command in
        ["query @ radius 0,0,0 -r 1", "query @ knn 0,0,0 -k 1000000000", "refine @ -o -", "reconstruct @ -o -"]
    {
        cramped(&folder, command, "many.wsc").exits(1).says("and there are 160 MiB");
    }
    for command in ["query @ knn 0,0,0 -k 3", "query @ radius 0,0,0 -r 1 --count", "insert @ plain.wsc -o -"] {
        cramped(&folder, command, "many.wsc").exits(0);
    }
}

#[test]
fn more_points_than_fit_are_streamed() {
    let folder = folder();
    // Either file is 200 MB of coordinates.
    folder.write("many.wsc", multiplied(&folder, 63, true));
    let mut member = GzEncoder::new(Vec::new(), Compression::best());
    member.write_all(&[0; 1 << 20]).unwrap();
    folder.write("zeros.bin.gz", member.finish().unwrap().repeat(128));

    cramped(&folder, "compress @ -o -", "zeros.bin.gz").exits(0).says("8,388,608 points");
    for command in [
        "verify @",
        "delete @ --box 1,0,0,1,1,1 -o -",
        "compress @ -o -",
        "decompress @ -o - --to ply",
        "query @ box 0,0,0,1,1,1 -o - --to ply",
        "plot @ -o - --size 64",
    ] {
        cramped(&folder, command, "many.wsc").exits(0);
    }
    cramped(&folder, "verify plain.wsc --against @", "many.wsc").exits(1).says("in the file, and more among");
    cramped(&folder, "verify @ --against scan.ply", "many.wsc").exits(1).says("and 6000 in the original");
}
