//! Counter-based random numbers. Twin: `shaders/include/random.wgsl`.
//!
//! A choice is a hash of where it is made (seed, purpose, epoch, row, slot), never of what was
//! drawn before. So any thread, GPU lane or rank can make it alone, and all agree.

/// What a stream of numbers is for. Streams with different purposes are independent.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Start,
    BatchOrder,
    Negatives,
    Walks,
    // It stays without the command, so that those after it keep their numbers.
    Generation,
    Neighbors,
}

/// A position in the tree of random choices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key(pub u32);

impl Key {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Self(purpose as u32).at(seed as u32).at((seed >> 32) as u32)
    }

    /// The `index`-th choice below this one. Different indices give different keys.
    #[inline]
    pub fn at(self, index: u32) -> Self {
        Self(mix(self.0 ^ index.wrapping_add(1).wrapping_mul(0x9e37_79b9)))
    }

    /// A number in `0..bound`.
    #[inline]
    pub fn below(self, bound: u32) -> u32 {
        ((u64::from(self.0) * u64::from(bound)) >> 32) as u32
    }

    /// A number in `-1.0..1.0`.
    #[inline]
    pub fn signed_unit(self) -> f32 {
        (self.0 as i32 >> 8) as f32 / (1 << 23) as f32
    }
}

/// A bijection on 32 bits in which each input bit flips each output bit half the time.
#[inline]
pub(crate) fn mix(mut x: u32) -> u32 {
    x = (x ^ (x >> 16)).wrapping_mul(0x7feb_352d);
    x = (x ^ (x >> 15)).wrapping_mul(0x846c_a68b);
    x ^ (x >> 16)
}

/// The number that a key is at most with the given probability.
pub(crate) fn threshold(probability: f64) -> u32 {
    (probability * f64::from(u32::MAX)) as u32
}

/// An ordinary generator, for serial work that no GPU has to repeat.
pub(crate) fn generator(seed: u64) -> impl rand::Rng {
    <rand::rngs::Xoshiro256PlusPlus as rand::SeedableRng>::seed_from_u64(seed)
}
