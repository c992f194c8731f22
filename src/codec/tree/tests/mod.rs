//! What both codes promise: every block comes back, as specified, and no bytes decode to unsound sites.

mod plain;
mod samples;

use fastrand::Rng;

use self::samples::{awkward_sites, cents, grid, grids, scanned_sites, site, sorted};
use super::*;
use crate::cloud::is_finite;
use crate::grid::{DEPTH, Square, Step, Values};
use crate::simd::testing::at_each_level;

/// Each level stands for its own code here, even where [`encode`] would choose the other.
const LEVELS: [Level; 2] = [Level::Fast, Level::Best];

fn encode_as(grid: &Grid, level: Level, blocks: &[Block]) -> (Vec<u8>, Vec<Vec<u8>>) {
    match level {
        Level::Fast => fast::encode_all(grid, blocks),
        Level::Best => best::encode_all(Prior::BuiltIn, grid, blocks),
    }
}

fn block<'a>(grid: &Grid, sites: &'a [Site]) -> Block<'a> {
    Block { range: MortonRange::covering(grid.key(&sites[0].point), grid.key(&sites[sites.len() - 1].point)), sites }
}

fn assert_same(decoded: &[Site], sites: &[Site]) {
    let bits = |site: &Site| (site.point.map(f64::to_bits), site.count, site.step);
    assert_eq!(decoded.len(), sites.len());
    decoded.iter().zip(sites).for_each(|(decoded, site)| assert_eq!(bits(decoded), bits(site), "{site:?}"));
}

fn assert_decodes(model: &Model, grid: &Grid, block: Block, bytes: &[u8]) {
    let mut decoded = vec![block.sites[0]];
    model.decode(grid, &[Coded { range: block.range, sites: block.sites.len(), bytes }], &mut decoded).unwrap();
    assert_same(&decoded[1..], block.sites);
}

/// Checks that `sites` come back from blocks of the usual size, and gives the bits that each took.
fn bits_per_site(grid: &Grid, level: Level, sites: &[Site]) -> f64 {
    let blocks: Vec<_> = sites.chunks(block_sites(level)).map(|sites| block(grid, sites)).collect();
    let (model_bytes, coded) = encode_as(grid, level, &blocks);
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
            let model = Model::read(level, &encode_as(grid, level, blocks).0).unwrap();
            for sites in [1, 300] {
                let block = Block { range: Square::ROOT.range(), sites: &awkward_sites(grid, &mut rng, sites) };
                assert_decodes(&model, grid, block, &model.encode(grid, block));
            }
        }
    }
}

#[test]
fn sites_of_one_cell_keep_their_order() {
    let (grid, mut rng) = (grid([Values::Double; 3]), Rng::with_seed(3));
    let sites: Vec<_> = (0..700).map(|_| site(&grid, [rng.f64() * 1e-20, 1.0, 2.0], Step::Exact)).collect();
    assert_eq!(block(&grid, &sites).range.square().depth, DEPTH);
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
                // The prior of the best code expects surfaces, and has to unlearn that.
                let slack = if level == Level::Best { 0.55 } else { 0.35 };
                assert!(entropy < bits && bits < entropy + slack, "{level:?}, {step:?}: {bits} for {entropy}");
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
        let sites =
            if rng.bool() { awkward_sites(grid, &mut rng, 12) } else { scanned_sites(grid, Step::Rounded(15), 4) };
        let block = block(grid, &sites);
        let (model, mut coded) = encode_as(grid, level, &[block]);
        let intact = [model, coded.remove(0)];
        let mut refused = 0;
        for _ in 0..200 {
            let mut parts = intact.clone();
            let part = &mut parts[usize::from(rng.u8(..4) > 0)];
            let place = rng.usize(..part.len());
            match rng.u8(..4) {
                0 => part.truncate(place),
                1 => part[place..].fill([0, 255][rng.usize(..2)]),
                2 => rng.fill(&mut part[place..]),
                _ => part[place] ^= 1 << rng.u8(..8),
            }
            let mut out = Vec::new();
            let decode = |model: Model| {
                model.decode(grid, &[Coded { range: block.range, sites: sites.len(), bytes: &parts[1] }], &mut out)
            };
            if let Err(error) = Model::read(level, &parts[0]).and_then(decode) {
                assert!(matches!(error, Error::Damaged(_)) && out.is_empty());
                refused += 1;
                continue;
            }
            assert!(out.len() == sites.len() && out.is_sorted_by_key(|site| grid.key(&site.point)));
            assert!(out.iter().all(|site| is_finite(&site.point) && block.range.contains(grid.key(&site.point))));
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
        let (model, coded) = encode_as(grid, level, &[block]);
        let model = Model::read(level, &model).unwrap();
        for claimed in [0, 19, 21, usize::MAX] {
            assert!(
                model
                    .decode(grid, &[Coded { range: block.range, sites: claimed, bytes: &coded[0] }], &mut Vec::new())
                    .is_err()
            );
        }
    }
}

#[test]
fn plain_twins_decode_the_same_sites() {
    let mut rng = Rng::with_seed(7);
    for grid in &grids() {
        let awkward = [1, 2, 30, 150].map(|sites| awkward_sites(grid, &mut rng, sites));
        let scanned = [Step::Exact, Step::Rounded(15)].map(|step| scanned_sites(grid, step, 16));
        for sites in awkward.iter().chain(&scanned) {
            let block = block(grid, sites);
            let version_1 = best::encode_all(Prior::Zero, grid, &[block]);
            assert_decodes(&Model::read(Level::Best, &version_1.0).unwrap(), grid, block, &version_1.1[0]);

            for (model, coded) in LEVELS.map(|level| encode_as(grid, level, &[block])).into_iter().chain([version_1]) {
                assert_same(&plain::decode(grid, &model, block.range.square(), sites.len(), &coded[0]), sites);
            }
        }
    }
}

#[test]
fn interleaved_blocks_decode_as_plain_ones_at_every_level() {
    let (mut rng, mut usual) = (Rng::with_seed(10), 0);
    for grid in &grids() {
        let mut scanned = scanned_sites(grid, Step::Rounded(15), 40);
        scanned.iter_mut().for_each(|site| site.count = 1 + rng.u32(..40).saturating_sub(34));
        let awkward = awkward_sites(grid, &mut rng, 50);
        let blocks =
            Vec::from_iter([&awkward[..]].into_iter().chain(scanned.chunks(333)).map(|sites| block(grid, sites)));
        let (model, bytes) = fast::encode_all(grid, &blocks);
        let coded = blocks.iter().zip(&bytes).map(|(block, bytes)| Coded {
            range: block.range,
            sites: block.sites.len(),
            bytes,
        });
        let (model, coded) = (Model::read(Level::Fast, &model).unwrap(), Vec::from_iter(coded));
        let Model::Fast(tables) = &model else { unreachable!() };
        at_each_level(|| {
            let mut decoded = Vec::new();
            model.decode(grid, &coded, &mut decoded).unwrap();
            assert_same(&decoded, &[&awkward[..], &scanned].concat());
            usual +=
                fast::decode_usual(tables, grid, &coded, &mut decoded).into_iter().filter(|&is_usual| is_usual).count();
        });
    }
    assert!(usual > 20, "only {usual} blocks were interleaved");
}

#[test]
fn the_prior_shrinks_a_small_block() {
    let grid = grid([Values::Single; 3]);
    let sites = scanned_sites(&grid, Step::Rounded(15), 30);
    let [without, with] =
        [Prior::Zero, Prior::BuiltIn].map(|prior| best::encode(prior, &grid, block(&grid, &sites)).len());
    assert!(10 * with < 9 * without, "{with} against {without}");
}

#[test]
fn only_the_best_level_allows_a_prior() {
    for model in [&[][..], &[0]] {
        assert!(Model::read(Level::Best, model).is_ok() && Model::read(Level::Fast, model).is_err());
    }
    assert!(Model::read(Level::Best, &[0, 0]).is_err());
}

#[test]
fn the_best_code_finds_a_scanners_rows() {
    for grid in &grids()[..5] {
        for step in [Step::Exact, Step::Rounded(15)] {
            let sites = scanned_sites(grid, step, 60);
            let [fast, best] = LEVELS.map(|level| bits_per_site(grid, level, &sites));
            assert!(best < fast - 2.0 * grid.free_axes() as f64, "{:?}, {step:?}: {best} against {fast}", grid.values);
        }
    }
}

#[test]
fn the_best_level_keeps_the_smaller_code() {
    let (grid, mut rng) = (grid([Values::Double; 3]), Rng::with_seed(8));
    let noise = (0..10_000).map(|_| site(&grid, [(); 3].map(|()| 500.0 * rng.f64()), Step::Rounded(12))).collect();
    for (sites, smaller) in [(sorted(&grid, noise), Level::Fast), (scanned_sites(&grid, Step::Exact, 30), Level::Best)]
    {
        let block = block(&grid, &sites);
        let (model, coded) = encode(&grid, Level::Best, &[block]);
        assert_decodes(&Model::read(Level::Best, &model).unwrap(), &grid, block, &coded[0]);
        assert!((model, coded) == encode_as(&grid, smaller, &[block]));
    }
}

#[test]
fn a_repeated_float_costs_next_to_nothing() {
    let grid = grid([Values::Double; 3]);
    let mut rng = Rng::with_seed(9);
    let floor: Vec<_> = (0..2000).map(|_| [rng.f64() + 1.0, rng.f64() + 1.0, 0.0]).collect();
    let sites = sorted(&grid, floor.into_iter().map(|point| site(&grid, point, Step::Exact)).collect());
    for level in LEVELS {
        assert!(bits_per_site(&grid, level, &sites) < 2.0 * 52.0 - 6.0);
    }
}
