//! Force laws. Twin: `shaders/include/law.wgsl`.
//!
//! A law turns one number about a pair, its *measure* s, into a coefficient c. The force on u is
//! c (z_v − z_u) where s is the squared distance, and c z_v where s is the dot product.
//!
//! | Model   | Attraction c        | Repulsion c             | Loss of a neighbour       | Loss of a negative |
//! |---------|---------------------|-------------------------|---------------------------|--------------------|
//! | t       | 2 / (1 + s)         | −2 / ((s + ε)(1 + s))   | ln(1 + s)                 | ln((1 + s) / (s + ε)) / (1 − ε) |
//! | sigmoid | 1 − σ(s)            | −σ(s)                   | −ln σ(s)                  | −ln(1 − σ(s))      |
//! | fr      | t = √s              | −1 / (s + ε)            | t³ / 3                    | −ln(s + ε) / 2     |
//! | fa      | 1                   | −1 / (s + ε)            | s / 2                     | −ln(s + ε) / 2     |
//! | linlog  | ln(1 + t) / t       | −1 / (s + ε)            | (1 + t) ln(1 + t) − t     | −ln(s + ε) / 2     |
//!
//! With ε = 0 these are the laws of Force2Vec (Rahman, Sujon and Azad). The softening ε bounds the
//! push between near points and makes it zero between equal ones, where the authors clip instead.

use crate::base::names::named_enum;
use crate::gpu::{Source, wgsl};
use crate::simd::math::{abs, exp, ln, ln_1p};
use crate::simd::{Real, Splat};

named_enum! {
    /// The law by which nodes attract and repel.
    pub enum Model {
        /// Student's t: best for classification and clustering
        T = "t",
        /// The sigmoid of the dot product, as in word2vec
        Sigmoid = "sigmoid",
        /// Fruchterman-Reingold: attraction grows with the square of the distance
        Fr = "fr",
        /// ForceAtlas: attraction grows with the distance
        Fa = "fa",
        /// LinLog: attraction grows with the logarithm of the distance
        LinLog = "linlog",
    }
}

/// What a law needs to know about a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    SquaredDistance,
    Dot,
    /// Σ (|z_v − z_u| + [`BIAS`])², over the dimensions.
    Biased,
}

/// GForce's b, which keeps the push between equal points finite.
pub(crate) const BIAS: f32 = 0.01;

/// The two methods whose repulsion is not a model's. Both attract as `fa` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Variant {
    Plain,
    /// −1 / s, of the biased measure.
    GForce,
    /// −2 / (s + ε)², from the energy 1 / (s + ε).
    Energy,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Law {
    pub model: Model,
    /// ε, in (0, 1).
    pub softening: f32,
    pub variant: Variant,
}

/// Keeps ln(1 + t) / t from dividing by zero.
const SMALLEST_MEASURE: f32 = 1e-24;

impl Law {
    pub fn measure(self) -> Measure {
        if self.variant == Variant::GForce {
            return Measure::Biased;
        }
        match self.model {
            Model::Sigmoid => Measure::Dot,
            Model::T | Model::Fr | Model::Fa | Model::LinLog => Measure::SquaredDistance,
        }
    }

    /// The coefficient of attraction, times a weight. The weight goes into the numerator, where it
    /// need not wait for the division.
    #[inline(always)]
    pub fn attraction<S: Splat>(self, simd: S, s: S::V, weight: S::V) -> S::V {
        let one = simd.splat(1.0);
        match self.model {
            Model::T => (weight + weight) / (one + s),
            Model::Sigmoid => weight / (one + exp(simd, s)),
            Model::Fr => weight * s.sqrt(),
            Model::Fa => weight,
            Model::LinLog => {
                let t = simd.splat(SMALLEST_MEASURE).max(s).sqrt();
                weight * ln_1p(simd, t) / t
            }
        }
    }

    /// The size of the coefficient of repulsion, times a weight.
    #[inline(always)]
    pub fn repulsion<S: Splat>(self, simd: S, s: S::V, weight: S::V) -> S::V {
        let one = simd.splat(1.0);
        let softened = s + simd.splat(self.softening);
        if self.variant == Variant::Energy {
            return (weight + weight) / (softened * softened);
        }
        match self.model {
            Model::T => (weight + weight) / (softened * (one + s)),
            Model::Sigmoid => weight / (one + exp(simd, simd.splat(0.0) - s)),
            Model::Fr | Model::Fa | Model::LinLog => weight / softened,
        }
    }

    /// How far a GPU's coefficient for a measure may be off, in ulps, by the accuracies that WGSL promises.
    pub fn ulps(self, s: f32) -> f64 {
        match self.model {
            // A division has 2.5 and a root 4.5.
            Model::T | Model::Fr | Model::Fa => 8.0,
            Model::Sigmoid => 8.0 + 2.0 * f64::from(s.abs()),
            // A logarithm may be off by 2⁻²¹, and is taken from ln 1.05 on.
            Model::LinLog => 96.0,
        }
    }

    /// The energy of a pair that repels by [`Variant::Energy`], times a weight.
    #[inline(always)]
    pub fn pair_energy<S: Splat>(self, simd: S, s: S::V, weight: S::V) -> S::V {
        weight / (s + simd.splat(self.softening))
    }

    /// The loss whose gradient the force descends, for a pair that attracts (weight above 0) or repels.
    #[inline(always)]
    pub fn loss<S: Splat>(self, simd: S, s: S::V, weight: S::V) -> S::V {
        let zero = simd.splat(0.0);
        let of_negative = (zero - weight) * self.repulsion_loss(simd, s);
        weight.if_less(zero, of_negative, weight * self.attraction_loss(simd, s))
    }

    #[inline(always)]
    fn attraction_loss<S: Splat>(self, simd: S, s: S::V) -> S::V {
        match self.model {
            Model::T => ln_1p(simd, s),
            Model::Sigmoid => softplus(simd, simd.splat(0.0) - s),
            Model::Fr => s * s.sqrt() * simd.splat(1.0 / 3.0),
            Model::Fa => s * simd.splat(0.5),
            Model::LinLog => (simd.splat(1.0) + s.sqrt()) * ln_1p(simd, s.sqrt()) - s.sqrt(),
        }
    }

    #[inline(always)]
    fn repulsion_loss<S: Splat>(self, simd: S, s: S::V) -> S::V {
        let softened = s + simd.splat(self.softening);
        match self.model {
            Model::T => {
                ln(simd, (simd.splat(1.0) + s) / softened)
                    * simd.splat(1.0 / (1.0 - self.softening))
            }
            Model::Sigmoid => softplus(simd, s),
            Model::Fr | Model::Fa | Model::LinLog => ln(simd, softened) * simd.splat(-0.5),
        }
    }

    /// Adds to a shader the twins of this law's repulsion and of another's attraction.
    /// Each model is a constant there, by its name in capitals. Its `Params` must hold the `softening`.
    pub fn include(self, attraction: Self, mut source: Source) -> Source {
        for &model in Model::ALL {
            source = source.constant(&model.name().to_uppercase(), model as u32);
        }
        source
            .constant("ATTRACTION_MODEL", attraction.model as u32)
            .constant("REPULSION_MODEL", self.model as u32)
            .constant("ENERGY", self.variant == Variant::Energy)
            .constant("SMALLEST_MEASURE", SMALLEST_MEASURE)
            .code(wgsl!("include/law"))
    }
}

/// ln(1 + eˣ), in a form that does not overflow.
#[inline(always)]
fn softplus<S: Splat>(simd: S, x: S::V) -> S::V {
    let zero = simd.splat(0.0);
    zero.max(x) + ln_1p(simd, exp(simd, zero - abs(simd, x)))
}
