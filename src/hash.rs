//! A stand-in for chance that is the same in every run.

/// A number times the golden ratio, as a fraction of 2⁶⁴. The results for consecutive numbers fall
/// evenly, and in step with no scanner's pattern. Their high bits also make a hash.
#[inline]
pub(crate) fn fibonacci_hash(number: u64) -> u64 {
    number.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Point `number` of a sequence that fills the cube from -1 to 1 evenly (Roberts, "The unreasonable effectiveness
/// of quasirandom sequences").
#[inline]
pub(crate) fn quasi_random(number: u64) -> [f64; 3] {
    const STEPS: [f64; 3] = [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_2];
    STEPS.map(|step| 2.0 * (0.5 + step * (number + 1) as f64).fract() - 1.0)
}
