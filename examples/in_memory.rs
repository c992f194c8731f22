//! Compresses points that a program already has, then queries them and adds to them.
//!
//!     cargo run --example in_memory

use well_spaced::query::Near;
use well_spaced::{Bounds, Cloud, Fields, Options, Result, Source, Store};

fn main() -> Result<()> {
    // A spiral whose spacing grows a hundredfold, which no single grid would suit.
    let spiral = |turn: f64| [turn.cos(), turn.sin(), 0.1].map(|x| x * (0.05 * turn).exp());
    let points: Vec<[f64; 3]> = (0..10_000).map(|number| spiral(f64::from(number) / 100.0)).collect();

    let mut options = Options::default();
    options.accuracy.rel_error = Some(0.05);
    let bytes = Store::compress(&Cloud::new(&points), &options)?.as_bytes().to_vec();
    println!("{} points take {} bytes", points.len(), bytes.len());

    // The bytes are the index: opening them decodes no point.
    let mut store = Store::from_bytes(bytes)?;
    store.insert(&Cloud::new(&[[1.0, 0.5, 0.0]]))?;
    for neighbour in store.searcher().near(&[1.0, 0.5, 0.0], Near::Count(3))? {
        println!("row {} is {:.4} away", neighbour.index, neighbour.distance);
    }

    // A store, or the part of it in a box, is a source that gives its rows a part at a time.
    let middle = store.inside(Bounds::new([-2.0; 3], [2.0; 3])?)?;
    let mut highest = f64::NEG_INFINITY;
    for part in 0..middle.parts() {
        highest = middle.read(part, Fields::Coordinates)?.points.iter().fold(highest, |z, point| z.max(point[2]));
    }
    println!("the highest of the {} points in the middle has z = {highest:.4}", middle.rows());
    Ok(())
}
