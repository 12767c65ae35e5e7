//! Arithmetic on positions and forces.

/// x, y and z, which is 0 in two dimensions.
pub(crate) type Vector = [f32; 3];

#[inline(always)]
pub(crate) fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub(crate) fn subtract(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub(crate) fn scale(factor: f32, [x, y, z]: Vector) -> Vector {
    [factor * x, factor * y, factor * z]
}

/// `a + factor × b`.
#[inline(always)]
pub(crate) fn add_scaled(a: Vector, factor: f32, b: Vector) -> Vector {
    add(a, scale(factor, b))
}

#[inline(always)]
pub(crate) fn dot(a: Vector, b: Vector) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

#[inline(always)]
pub(crate) fn squared_length(vector: Vector) -> f32 {
    dot(vector, vector)
}

#[inline(always)]
pub(crate) fn length(vector: Vector) -> f32 {
    squared_length(vector).sqrt()
}

#[inline(always)]
pub(crate) fn distance(a: Vector, b: Vector) -> f32 {
    length(subtract(a, b))
}

/// The vector of two or three coordinates.
pub(crate) fn from_coordinates(coordinates: &[f32]) -> Vector {
    let mut vector = [0.0; 3];
    vector[..coordinates.len()].copy_from_slice(coordinates);
    vector
}

/// The sum of the distances from the origin.
pub(crate) fn total_length(vectors: &[Vector]) -> f64 {
    let lengths = vectors.iter().map(|&vector| f64::from(length(vector)));
    lengths.sum()
}

pub(crate) fn centroid(vectors: &[Vector]) -> Vector {
    std::array::from_fn(|axis| {
        let sum: f64 = vectors.iter().map(|vector| f64::from(vector[axis])).sum();
        (sum / vectors.len() as f64) as f32
    })
}

/// The root mean square distance from the centroid.
pub(crate) fn radius(vectors: &[Vector]) -> f32 {
    let centre = centroid(vectors);
    let square = |&vector: &Vector| f64::from(distance(vector, centre)).powi(2);
    (vectors.iter().map(square).sum::<f64>() / vectors.len() as f64).sqrt() as f32
}
