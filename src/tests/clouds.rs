//! Seeded clouds of the shapes that break spatial code.

use fastrand::Rng;

use crate::cloud::{Point, Scaling};
use crate::{Cloud, Column, Kind, Scalar};

type Shape = fn(&mut Rng, usize) -> Point;

fn uniform(rng: &mut Rng) -> Point {
    [(); 3].map(|()| rng.f64())
}

const SHAPES: [(&str, Shape); 11] = [
    ("uniform", |rng, _| uniform(rng)),
    ("clustered", |rng, at| uniform(rng).map(|value| (at % 5) as f64 + value * 0.1_f64.powi(at as i32 % 5))),
    ("exponential", |rng, at| uniform(rng).map(|value| (1.0 + value) * 0.8_f64.powi(at as i32 % 300))),
    ("collinear", |rng, _| {
        let along = rng.f64() - 0.5;
        [along, -2.0 * along, along / 2.0]
    }),
    ("coplanar", |rng, _| [rng.f64(), -0.25, rng.f64()]),
    ("lattice", |_, at| [at % 7, at / 7 % 7, at / 49].map(|number| number as f64 - 3.0)),
    ("duplicates", |rng, at| uniform(&mut Rng::with_seed(if at % 2 == 0 { 0 } else { rng.u64(..12) }))),
    ("equal", |_, _| [1.5, -2.5, 0.0]),
    ("outlier", |rng, at| if at == 1 { [1e9, -3e8, 5.0] } else { uniform(rng) }),
    ("far outlier", |rng, at| if at == 1 { [1e30, 0.0, -0.0] } else { uniform(rng) }),
    ("survey", |rng, _| [432_097_861, 50_000_012, 9000].map(|cents| f64::from(cents + rng.i32(0..300)) / 100.0)),
];

/// Each shape with so many points: as doubles and singles, in 3D and 2D, and as LAS holds them. Rows
/// have an `id` attribute that counts from `first_id`.
pub fn all(count: usize, seed: u64, first_id: usize) -> impl Iterator<Item = (String, Cloud)> {
    SHAPES.into_iter().flat_map(move |(name, shape)| {
        let mut rng = Rng::with_seed(seed);
        let points = Vec::from_iter((0..count).map(|at| shape(&mut rng, at)));
        let forms = [
            ("doubles", Cloud::new(&points)),
            ("singles", Cloud::from_f32(&Vec::from_iter(points.iter().map(|point| point.map(|value| value as f32))))),
            ("2D", Cloud::new(&Vec::from_iter(points.iter().map(|&[x, _, z]| [x, z])))),
            ("integers", scaled(&points)),
        ];
        forms.map(|(form, cloud)| (format!("{count} {name} {form}"), with_ids(cloud, first_id)))
    })
}

/// One cloud of doubles in a cube.
pub fn cube(count: usize, seed: u64, first_id: usize) -> Cloud {
    let mut rng = Rng::with_seed(seed);
    with_ids(Cloud::new(&Vec::from_iter((0..count).map(|_| uniform(&mut rng)))), first_id)
}

fn scaled(points: &[Point]) -> Cloud {
    let scalings = [0.01, 0.01, 0.001].map(|scale| Scaling { scale, offset: -7.5 });
    let snap = |value: f64, scaling: Scaling| scaling.value(((value - scaling.offset) / scaling.scale) as i32 as i64);
    let mut cloud =
        Cloud::new(&Vec::from_iter(points.iter().map(|point| [0, 1, 2].map(|axis| snap(point[axis], scalings[axis])))));
    for (axis, scaling) in cloud.schema.axes.iter_mut().zip(scalings) {
        (axis.scalar, axis.scaling) = (Scalar::I32, Some(scaling));
    }
    cloud
}

pub fn with_ids(cloud: Cloud, first: usize) -> Cloud {
    let mut ids = Column::new(Kind::Scalar(Scalar::U32));
    (first..first + cloud.points().len()).for_each(|id| ids.push(&(id as u32).to_le_bytes()));
    cloud.with_attribute("id", ids).unwrap()
}
