//! Normal numbers for a batch of independent, reproducible streams.
//!
//! Each lane is xoshiro256++ seeded from (seed, stream number) alone, so a stream is the same whichever thread or
//! process draws it. It is written out here because `rand`'s generators step one stream at a time.

use super::kernels::{cos_sin_of_turns, ln, vectorised};
use super::lanes::Lanes;

/// How many streams advance together.
pub const STREAMS: usize = 32;

/// One number from each stream.
pub type Batch = Lanes<STREAMS>;

pub struct NormalStreams {
    state: [[u64; STREAMS]; 4],
}

fn split_mix(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (*state ^ *state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

impl NormalStreams {
    /// The streams numbered from `first`.
    pub fn new(mut seed: u64, first: u64) -> Self {
        let key = split_mix(&mut seed);
        let mut state = [[0; STREAMS]; 4];
        for lane in 0..STREAMS {
            let mut mixer = split_mix(&mut (key ^ (first + lane as u64)));
            for word in &mut state {
                word[lane] = split_mix(&mut mixer);
            }
        }
        Self { state }
    }

    /// Fills `normals` by Box-Muller. An odd length wastes one number from each stream.
    pub fn fill(&mut self, normals: &mut [Batch]) {
        let (pairs, odd) = normals.as_chunks_mut();
        fill_pairs(&mut self.state, pairs);
        if let [last] = odd {
            let mut pair = [[Batch::ZERO; 2]];
            fill_pairs(&mut self.state, &mut pair);
            *last = pair[0][0];
        }
    }
}

#[inline(always)]
fn next_bits([a, b, c, d]: &mut [[u64; STREAMS]; 4], lane: usize) -> u64 {
    let bits = a[lane]
        .wrapping_add(d[lane])
        .rotate_left(23)
        .wrapping_add(a[lane]);
    let carried = b[lane] << 17;
    c[lane] ^= a[lane];
    d[lane] ^= b[lane];
    b[lane] ^= c[lane];
    a[lane] ^= d[lane];
    c[lane] ^= carried;
    d[lane] = d[lane].rotate_left(45);
    bits
}

vectorised! {
    fn fill_pairs(state: &mut [[u64; STREAMS]; 4], pairs: &mut [[Batch; 2]]) {
        let one_to_two = |bits: u64| f64::from_bits(bits >> 12 | 1f64.to_bits());
        for [first, second] in pairs {
            for lane in 0..STREAMS {
                let radius = (-2.0 * ln(2.0 - one_to_two(next_bits(state, lane)))).sqrt();
                let (cos, sin) = cos_sin_of_turns(one_to_two(next_bits(state, lane)) - 1.5);
                first.0[lane] = radius * cos;
                second.0[lane] = radius * sin;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{assert_close, normal};

    #[test]
    fn each_lane_is_rands_xoshiro() {
        let mut streams = NormalStreams::new(7, 100);
        let seed: Vec<u8> = streams
            .state
            .iter()
            .flat_map(|word| word[3].to_le_bytes())
            .collect();
        let mut reference = Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
        for _ in 0..50 {
            assert_eq!(next_bits(&mut streams.state, 3), reference.next_u64());
        }
    }

    #[test]
    fn draws_pass_a_kolmogorov_smirnov_test() {
        let mut batches = vec![Batch::ZERO; 3001];
        NormalStreams::new(1, 0).fill(&mut batches);
        let mut draws: Vec<f64> = batches.iter().flat_map(|batch| batch.0).collect();
        draws.sort_by(f64::total_cmp);
        let count = draws.len() as f64;
        for (rank, &draw) in draws.iter().enumerate() {
            assert_close(normal::cdf(draw), rank as f64 / count, 1.63 / count.sqrt());
        }
    }

    #[test]
    fn a_stream_depends_on_its_number_and_not_on_its_lane() {
        let mut from_zero = [Batch::ZERO; 3];
        let mut from_five = [Batch::ZERO; 3];
        NormalStreams::new(9, 0).fill(&mut from_zero);
        NormalStreams::new(9, 5).fill(&mut from_five);
        assert_eq!(
            from_zero.map(|batch| batch.0[5]),
            from_five.map(|batch| batch.0[0])
        );
    }
}
