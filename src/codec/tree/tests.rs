//! What both levels promise: every block comes back, and no bytes decode to unsound sites.

use fastrand::Rng;

use super::*;
use crate::cloud::{Point, Scaling, is_finite};
use crate::grid::{DEPTH, Decimals, Square, Step, Values};

const LEVELS: [Level; 2] = [Level::Fast, Level::Best];

/// A root of side 2^16 hundredths, in whose squares at depth 16 the lattice values are central.
pub(super) fn grid(values: [Values; 3]) -> Grid {
    Grid::new(3, [-0.005 - 100.0; 3], [0.0; 3], 655.36, values)
}

fn cents() -> Values {
    Values::Scaled { scaling: Scaling { scale: 0.01, offset: 0.0 }, least: i32::MIN.into(), most: i32::MAX.into() }
}

pub(super) fn grids() -> [Grid; 6] {
    let decimal = |single| Values::Decimal(Decimals { digits: 3, single });
    [
        [Values::Double; 3],
        [Values::Single; 3],
        [cents(); 3],
        [decimal(false), decimal(true), cents()],
        [Values::Double, Values::Double, Values::Constant(0.0)],
        [Values::Constant(7.5), Values::Single, Values::Constant(-0.0)],
    ]
    .map(grid)
}

pub(super) fn site(grid: &Grid, point: Point, step: Step) -> Site {
    let rounded = match step {
        Step::Rounded(depth) => grid.round(&point, depth),
        Step::Exact => None,
    };
    rounded.map_or(Site { point, count: 1, step: Step::Exact }, |point| Site { point, count: 1, step })
}

pub(super) fn sorted(grid: &Grid, mut sites: Vec<Site>) -> Vec<Site> {
    sites.sort_by_key(|site| grid.key(&site.point));
    sites
}

/// Clusters of every size, with equal keys, all kinds of step, foreign values and large counts.
pub(super) fn awkward_sites(grid: &Grid, rng: &mut Rng, sites: usize) -> Vec<Site> {
    let mut point = [0.0; 3];
    let (usual_depth, usual_scale) = (rng.u8(..=DEPTH), rng.i32(0..30));
    let next = |_| {
        let reach = 0.5_f64.powi(if rng.u8(..4) == 0 { rng.i32(-8..50) } else { usual_scale });
        for (value, values) in point.iter_mut().zip(grid.values) {
            let moved = (*value + (rng.f64() - 0.5) * reach).clamp(-100.0, 555.0);
            *value = match rng.u8(..40) {
                _ if values.is_constant() => values.snap(moved),
                0 => moved,
                1 => -0.0,
                _ => values.value(values.numbers(moved, moved).0),
            };
        }
        let step = [Step::Exact, Step::Rounded(rng.u8(..=DEPTH)), Step::Rounded(usual_depth)][rng.usize(..5).min(2)];
        let count = if rng.u8(..4) == 0 { (u32::MAX >> rng.u8(..32)) - u32::from(rng.bool()) } else { 1 };
        Site { count: count.max(1), ..site(grid, point, step) }
    };
    sorted(grid, (0..sites).map(next).collect())
}

pub(super) fn block<'a>(grid: &Grid, sites: &'a [Site]) -> Block<'a> {
    Block { span: Span::covering(grid.key(&sites[0].point), grid.key(&sites[sites.len() - 1].point)), sites }
}

pub(super) fn assert_same(decoded: &[Site], sites: &[Site]) {
    let bits = |site: &Site| (site.point.map(f64::to_bits), site.count, site.step);
    assert_eq!(decoded.len(), sites.len());
    decoded.iter().zip(sites).for_each(|(decoded, site)| assert_eq!(bits(decoded), bits(site), "{site:?}"));
}

fn assert_decodes(model: &Model, grid: &Grid, block: Block, bytes: &[u8]) {
    let mut decoded = vec![block.sites[0]];
    model.decode(grid, block.span, block.sites.len(), bytes, &mut decoded).unwrap();
    assert_same(&decoded[1..], block.sites);
}

/// Checks that `sites` come back from blocks of the usual size, and gives the bits that each took.
fn bits_per_site(grid: &Grid, level: Level, sites: &[Site]) -> f64 {
    let blocks: Vec<_> = sites.chunks(block_sites(level)).map(|sites| block(grid, sites)).collect();
    let (model_bytes, coded) = encode(grid, level, &blocks);
    let model = Model::read(level, &model_bytes).unwrap();
    blocks.iter().zip(&coded).for_each(|(&block, bytes)| assert_decodes(&model, grid, block, bytes));
    8.0 * (model_bytes.len() + coded.iter().map(Vec::len).sum::<usize>()) as f64 / sites.len() as f64
}

#[test]
fn awkward_blocks_come_back() {
    let mut rng = Rng::with_seed(1);
    for (grid, level) in grids().iter().flat_map(|grid| LEVELS.map(|level| (grid, level))) {
        for sites in [1, 1, 1, 2, 2, 3, 10, 50, 200, 1500] {
            bits_per_site(grid, level, &awkward_sites(grid, &mut rng, sites));
        }
    }
}

#[test]
fn a_model_codes_blocks_that_it_was_not_fitted_to() {
    let mut rng = Rng::with_seed(2);
    for (grid, level) in grids().iter().flat_map(|grid| LEVELS.map(|level| (grid, level))) {
        let fitted = awkward_sites(grid, &mut rng, 100);
        for blocks in [&[][..], &[block(grid, &fitted)]] {
            let model = Model::read(level, &encode(grid, level, blocks).0).unwrap();
            for sites in [1, 300] {
                let block = Block { span: Square::ROOT.span(), sites: &awkward_sites(grid, &mut rng, sites) };
                assert_decodes(&model, grid, block, &model.encode(grid, block));
            }
        }
    }
}

#[test]
fn sites_of_one_cell_keep_their_order() {
    let (grid, mut rng) = (grid([Values::Double; 3]), Rng::with_seed(3));
    let sites: Vec<_> = (0..700).map(|_| site(&grid, [rng.f64() * 1e-20, 1.0, 2.0], Step::Exact)).collect();
    assert_eq!(block(&grid, &sites).span.square().depth, DEPTH);
    for level in LEVELS {
        bits_per_site(&grid, level, &sites);
    }
}

#[test]
fn random_lattice_points_cost_little_more_than_their_entropy() {
    let mut rng = Rng::with_seed(4);
    for (third, cells) in [(cents(), 64.0_f64.powi(3)), (Values::Constant(0.0), 256.0 * 256.0)] {
        let grid = Grid::new(3, [-0.005; 3], [0.0; 3], 655.36, [cents(), cents(), third]);
        let side = if third.is_constant() { 256 } else { 64 };
        for step in [Step::Exact, Step::Rounded(16)] {
            let mut random = |_| site(&grid, grid.values.map(|values| values.value(rng.i64(0..side))), step);
            let mut sites = sorted(&grid, (0..20_000).map(&mut random).collect());
            sites.dedup();
            let share = sites.len() as f64 / cells;
            let entropy = -(share.log2() + (1.0 - share) / share * (1.0 - share).log2());
            for level in LEVELS {
                let bits = bits_per_site(&grid, level, &sites);
                assert!(entropy < bits && bits < entropy + 0.35, "{level:?}, {step:?}: {bits} for {entropy}");
            }
        }
    }
}

#[test]
fn a_tiny_block_stays_tiny() {
    let grid = grid([Values::Single; 3]);
    let sites = [[1.0, 2.0, 3.0], [400.0, 5.0, 6.0]].map(|point| site(&grid, point, Step::Rounded(10)));
    for level in LEVELS {
        assert!(bits_per_site(&grid, level, &sites) <= 80.0);
    }
}

#[test]
fn damaged_bytes_give_an_error_or_sound_sites() {
    let mut rng = Rng::with_seed(5);
    for (grid, level) in grids().iter().flat_map(|grid| LEVELS.map(|level| (grid, level))) {
        let sites = awkward_sites(grid, &mut rng, 12);
        let block = block(grid, &sites);
        let (model, mut coded) = encode(grid, level, &[block]);
        let intact = [model, coded.remove(0)];
        let mut refused = 0;
        for _ in 0..200 {
            let mut parts = intact.clone();
            let part = &mut parts[usize::from(intact[0].is_empty() || rng.u8(..4) > 0)];
            let place = rng.usize(..part.len());
            match rng.u8(..4) {
                0 => part.truncate(place),
                1 => part[place..].fill([0, 255][rng.usize(..2)]),
                2 => rng.fill(&mut part[place..]),
                _ => part[place] ^= 1 << rng.u8(..8),
            }
            let mut out = Vec::new();
            let decode = |model: Model| model.decode(grid, block.span, sites.len(), &parts[1], &mut out);
            if let Err(error) = Model::read(level, &parts[0]).and_then(decode) {
                assert!(matches!(error, Error::Damaged(_)) && out.is_empty());
                refused += 1;
                continue;
            }
            assert!(out.len() == sites.len() && out.is_sorted_by_key(|site| grid.key(&site.point)));
            assert!(out.iter().all(|site| is_finite(&site.point) && block.span.contains(grid.key(&site.point))));
            assert!(out.iter().all(|site| site.count > 0));
        }
        assert!(refused > 50);
    }
}

#[test]
fn a_wrong_number_of_sites_is_refused() {
    let grid = &grids()[0];
    let sites = awkward_sites(grid, &mut Rng::with_seed(6), 20);
    let block = block(grid, &sites);
    for level in LEVELS {
        let (model, coded) = encode(grid, level, &[block]);
        let model = Model::read(level, &model).unwrap();
        for claimed in [0, 19, 21, usize::MAX] {
            assert!(model.decode(grid, block.span, claimed, &coded[0], &mut Vec::new()).is_err());
        }
    }
}
