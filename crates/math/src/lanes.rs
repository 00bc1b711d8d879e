//! Several independent calculations carried side by side, so that one routine serves one deal or many.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Sub};

/// How many calculations a batch carries: one AVX-512 register.
pub const WIDE: usize = 8;

/// `L` numbers on which arithmetic acts lane by lane.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Lanes<const L: usize>(pub [f64; L]);

impl<const L: usize> Default for Lanes<L> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<const L: usize> Lanes<L> {
    pub const ZERO: Self = Self([0.0; L]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; L])
    }

    #[inline(always)]
    pub fn from_fn(f: impl Fn(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..L {
            lanes.0[lane] = f(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|lane| f(self.0[lane]))
    }

    /// The sum of the lanes, by halves, so that the additions need not wait for each other. `L` is a power of two.
    #[inline(always)]
    pub fn total(mut self) -> f64 {
        let mut width = L / 2;
        while width > 0 {
            for lane in 0..width {
                self.0[lane] += self.0[lane + width];
            }
            width /= 2;
        }
        self.0[0]
    }

    /// Zero in the lanes that are below it.
    #[inline(always)]
    pub fn positive_part(self) -> Self {
        self.map(|value| if value < 0.0 { 0.0 } else { value })
    }

    /// `negative` in the lanes that are below zero, `otherwise` in the rest.
    #[inline(always)]
    pub fn if_negative(self, negative: Self, otherwise: Self) -> Self {
        Self::from_fn(|lane| {
            if self.0[lane] < 0.0 {
                negative.0[lane]
            } else {
                otherwise.0[lane]
            }
        })
    }
}

/// Goes in the body of a loop over a slice of lanes. Without it the compiler may vectorise across the slice instead,
/// taking one lane from each of eight elements, which is several times slower. A single lane is left to it.
#[inline(always)]
pub fn keep_lanes_together<const L: usize>() {
    if L > 1 {
        std::hint::black_box(());
    }
}

/// The same numbers as one slice, for the slice kernels.
#[inline(always)]
pub fn flat<const L: usize>(values: &mut [Lanes<L>]) -> &mut [f64] {
    bytemuck::cast_slice_mut(values)
}

/// Refills a reusable buffer with zeros.
#[inline(always)]
pub fn reset<const L: usize>(buffer: &mut Vec<Lanes<L>>, length: usize) {
    buffer.clear();
    buffer.resize(length, Lanes::ZERO);
}

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl<const L: usize> $trait for Lanes<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }

        impl<const L: usize> $trait<f64> for Lanes<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl<const L: usize> AddAssign for Lanes<L> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const L: usize> MulAssign<f64> for Lanes<L> {
    #[inline(always)]
    fn mul_assign(&mut self, other: f64) {
        *self = *self * other;
    }
}
