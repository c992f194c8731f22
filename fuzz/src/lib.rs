//! What the fuzz targets do with their bytes. Errors are expected; a panic, a hang or a huge
//! allocation is a finding.
//!
//! ```sh
//! mkdir -p target/corpus
//! cargo fuzz run --fuzz-dir fuzz/.package --sanitizer none wsc_repaired target/corpus testdata/golden/v2
//! ```

use std::ops::Range;
use std::path::Path;
use std::sync::{LazyLock, Once};

use well_spaced::delete::Selection;
use well_spaced::distributed::{Job, Plan, Shards};
use well_spaced::formats::{self, Format};
use well_spaced::mesh::{self, MeshFormat};
use well_spaced::query::Near;
use well_spaced::refine::{self, Domain};
use well_spaced::salvage::Salvaged;
use well_spaced::{Cloud, Fields, Mapped, Options, Result, Source, Store};

/// Starting threads would take longer than the work, and blur the coverage.
fn on_one_thread() {
    static POOL: Once = Once::new();
    POOL.call_once(|| rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap());
}

/// Decodes the first parts: a small file may rightly stand for very many rows.
fn read_some(source: &dyn Source) -> Result<()> {
    (0..source.parts().min(4)).try_for_each(|part| source.read(part, Fields::All).map(drop))
}

fn export(source: &dyn Source) {
    for format in [Format::for_schema(source.schema()), Format::Csv] {
        let _ = formats::write(source, format, &Default::default(), &mut std::io::sink(), &());
    }
}

/// Salvages, decodes, queries and updates a `.wsc` file.
pub fn use_store(bytes: &[u8]) {
    on_one_thread();
    if let Ok(salvaged) = Salvaged::from_bytes(bytes, &()) {
        let _ = read_some(&salvaged);
    }
    let Ok(mut store) = Store::from_bytes(bytes) else { return };
    let _ = read_some(&store);
    if store.rows() > 10_000 {
        return;
    }
    let _ = store.verify(&());
    export(&store);
    let Some(bounds) = store.stats().bounds else { return };
    let mut searcher = store.searcher();
    let _ = searcher.near(&bounds.min, Near::Count(5)).and_then(|found| store.rows_of(&found));
    let _ = searcher.square_of(&bounds.max).and_then(|square| read_some(&store.vertices(square)?));
    let _ = searcher.voronoi(&bounds.min, None);
    let _ = searcher.surface_cell(&bounds.min);
    let corner = well_spaced::Bounds::new(bounds.min, [bounds.max[0], bounds.min[1] + 0.1, bounds.max[2]]);
    if let Ok(some) = corner.and_then(|corner| Cloud::collect(&store.inside(corner)?)) {
        let _ = store.insert(&some);
        let _ = store.delete(Selection::Points(&some));
    }
}

/// A `.wsc` file with the checksum of each section made right, so that its decoders are reached.
pub fn repaired(bytes: &[u8]) -> Vec<u8> {
    repaired_from(bytes, Some(0..10))
}

/// Makes right the checksum after the `checked` bytes, and that of each later section.
fn repaired_from(bytes: &[u8], mut checked: Option<Range<usize>>) -> Vec<u8> {
    let mut file = bytes.to_vec();
    while let Some(Range { start, end }) = checked.filter(|checked| checked.end + 4 <= file.len()) {
        let checksum = crc32fast::hash(&file[start..end]);
        file[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
        checked = section_at(&file, end + 4);
    }
    file
}

/// The tag, the size and the payload of a section.
fn section_at(file: &[u8], start: usize) -> Option<Range<usize>> {
    let length = file.get(start + 1..)?;
    let last = length.iter().take(4).position(|&byte| byte < 0x80)?;
    let payload = length[..=last].iter().rev().fold(0, |sum, &byte| sum << 7 | usize::from(byte & 0x7f));
    Some(start..start + 2 + last + payload)
}

/// Encodes a plan and assembles a part, both of a real job but for some bytes. Each four of `edits` are a place and a
/// value, because a part made from nothing would never match its plan.
pub fn use_job(edits: &[u8]) {
    const SIGNATURE: usize = 8;
    static JOB: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
        let mut job = Job::new([concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata/scan.ply")], Shards::Exactly(1));
        job.options.keep_order = true;
        let (plan, mut part) = (Plan::new(&job, &()).unwrap(), Vec::new());
        plan.encode(0, None, &mut part, &()).unwrap();
        [plan.to_bytes(), part]
    });
    on_one_thread();
    let [plan, part] = JOB.each_ref().map(|file| {
        let mut file = file.clone();
        for &[low, middle, high, value] in edits.as_chunks().0 {
            let place = u32::from_le_bytes([low, middle, high, 0]) as usize % file.len();
            file[place] = value;
        }
        repaired_from(&file, section_at(&file, SIGNATURE))
    });

    if let Ok(plan) = Plan::from_bytes(&plan) {
        let _ = plan.encode(0, Some(128 << 20), &mut std::io::sink(), &());
    }
    let (path, mut file) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
    std::fs::write(&path, part).unwrap();
    if Plan::from_bytes(&JOB[0]).unwrap().assemble(&[path], &mut file, &()).is_ok() {
        let _ = Store::from_bytes(file).and_then(|store| read_some(&store));
    }
}

/// An E57 file cut to whole pages, each with its checksum (CRC-32C) made right.
pub fn repaired_e57(bytes: &[u8]) -> Vec<u8> {
    let pages = bytes.chunks_exact(1024).map(|page| &page[..1020]);
    pages.flat_map(|page| [page, &crc32c::crc32c(page).to_be_bytes()].concat()).collect()
}

/// Reads a point file. What can be read must come back from a `.wsc` file, if it can be compressed.
pub fn read_points(mut bytes: &[u8], extension: &str) {
    on_one_thread();
    let name = Path::new("input").with_extension(extension);
    let Ok(source) = formats::read(Mapped::spool(&mut bytes).unwrap(), &name, &Default::default()) else { return };
    if read_some(&*source).is_err() || source.rows() > 10_000 {
        return;
    }
    let Ok(store) = Store::compress(&*source, &Options::default()) else { return };
    store.verify(&()).unwrap();
    export(&store);
}

/// Reads a mesh file, whose format is chosen by its last byte.
pub fn read_mesh(bytes: &[u8]) {
    use MeshFormat::{Msh, Obj, Off, Ply, Stl, Vtk, Vtu};
    on_one_thread();
    let Some((&choice, mut bytes)) = bytes.split_last() else { return };
    let format = [Vtu, Vtk, Msh, Ply, Obj, Off, Stl][usize::from(choice) % 7];
    let name = Path::new("input").with_extension(format.extension());
    if let Ok(mesh) = mesh::read(Mapped::spool(&mut bytes).unwrap(), &name, format) {
        let _ = read_some(mesh.vertices());
        let _ = mesh.walk(&mut |_| Ok(()));
    }
}

/// Reads a domain, whose format is chosen by its last byte, and meshes it.
pub fn mesh_domain(bytes: &[u8]) {
    on_one_thread();
    let Some((&choice, mut bytes)) = bytes.split_last() else { return };
    let name = Path::new("input").with_extension(["poly", "geojson", "off", "stl"][usize::from(choice) % 4]);
    let Ok(domain) = Domain::read(Mapped::spool(&mut bytes).unwrap(), &name) else { return };
    let mut options = refine::Options::default();
    options.max_points = Some(2000);
    let _ = refine::refine_domain(&domain, None, &options, &());
}
