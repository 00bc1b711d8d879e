//! Symmetric matrices: principal components, square roots of singular matrices, the nearest correlation matrix.

use nalgebra::{DMatrix, DVector};

/// Eigenvalues in falling order, and their eigenvectors as columns.
pub fn sorted_eigen(matrix: &DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let size = matrix.nrows();
    let solved = (size > 0)
        .then(|| {
            matrix
                .clone()
                .try_symmetric_eigen(f64::EPSILON, 100 * size + 1000)
        })
        .flatten();
    // Only a matrix that is not finite fails to converge. NaN carries that on to the caller's checks.
    let Some(eigen) = solved else {
        return (vec![f64::NAN; size], DMatrix::identity(size, size));
    };
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    (
        order.iter().map(|&i| eigen.eigenvalues[i]).collect(),
        eigen.eigenvectors.select_columns(&order),
    )
}

/// Applies `f` to the eigenvalues.
pub fn map_eigenvalues(matrix: &DMatrix<f64>, f: impl Fn(f64) -> f64) -> DMatrix<f64> {
    let (values, vectors) = sorted_eigen(matrix);
    let mapped = DVector::from_iterator(values.len(), values.into_iter().map(f));
    &vectors * DMatrix::from_diagonal(&mapped) * vectors.transpose()
}

pub fn is_positive_semidefinite(matrix: &DMatrix<f64>) -> bool {
    sorted_eigen(matrix).0.iter().all(|&value| value > -1e-10)
}

/// A root R with R·Rᵀ = `matrix`, by Cholesky with pivoting, so that a singular matrix works: the columns past its
/// rank are zero. Both matrices are `size` × `size`, row by row.
pub fn cholesky_root(matrix: &[f64], size: usize) -> Vec<f64> {
    let mut root = vec![0.0; size * size];
    for column in 0..size {
        let rest = |i: usize, j: usize, root: &[f64]| {
            matrix[i * size + j]
                - super::dot(&root[i * size..][..column], &root[j * size..][..column])
        };
        // Each variable is judged against its own variance, so a small factor beside a large one survives.
        let candidates = (0..size)
            .map(|i| (i, rest(i, i, &root)))
            .filter(|&(i, v)| v > 1e-14 * matrix[i * size + i]);
        let Some((pivot, variance)) = candidates.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            break;
        };
        let scale = variance.sqrt().recip();
        for i in 0..size {
            root[i * size + column] = rest(i, pivot, &root) * scale;
        }
    }
    root
}

/// The lower-triangular Cholesky root, in the variables' own order. A dependent variable leaves a zero column.
pub fn lower_root(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let mut root = DMatrix::<f64>::zeros(matrix.nrows(), matrix.nrows());
    for column in 0..matrix.nrows() {
        let rest = matrix.column(column) - &root * root.row(column).transpose();
        if rest[column] > 1e-12 * matrix[(column, column)] {
            for row in column..matrix.nrows() {
                root[(row, column)] = rest[row] / f64::sqrt(rest[column]);
            }
        }
    }
    root
}

/// A covariance scaled to a unit diagonal. A variable with no variance is uncorrelated with the rest.
pub fn correlation_of(covariance: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(covariance.nrows(), covariance.ncols(), |i, j| {
        let scale = (covariance[(i, i)] * covariance[(j, j)]).sqrt();
        match () {
            () if i == j => 1.0,
            () if scale > 0.0 => (covariance[(i, j)] / scale).clamp(-1.0, 1.0),
            () => 0.0,
        }
    })
}

/// The nearest correlation matrix in the Frobenius norm that keeps the entries `is_fixed` names, by alternating
/// projections (Higham 2002). It is kept slightly definite, so that it is still valid at four decimals.
pub fn nearest_correlation(
    matrix: &DMatrix<f64>,
    is_fixed: &dyn Fn(usize, usize) -> bool,
) -> DMatrix<f64> {
    let size = matrix.nrows();
    let margin = 1e-4 * size as f64;
    let mut nearest = matrix.clone();
    let mut correction = DMatrix::zeros(size, size);
    for _ in 0..2000 {
        let shifted = &nearest - &correction;
        let definite = map_eigenvalues(&shifted, |value| value.max(margin));
        correction = &definite - shifted;
        nearest = DMatrix::from_fn(size, size, |i, j| {
            if i == j || is_fixed(i, j) {
                matrix[(i, j)]
            } else {
                definite[(i, j)].clamp(-1.0, 1.0)
            }
        });
        if (&nearest - definite).norm() < 1e-9 {
            break;
        }
    }
    nearest.map(|value| (value * 1e4).round() / 1e4)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn the_root_of_a_singular_matrix_reproduces_it() {
        let loadings = DMatrix::from_row_slice(4, 2, &[0.0, 0.0, 1.0, 2.0, -1.0, -2.0, 1e-6, 3e-6]);
        let matrix = &loadings * loadings.transpose();
        let root = DMatrix::from_row_slice(4, 4, &cholesky_root(matrix.as_slice(), 4));
        assert!((&root * root.transpose() - matrix).norm() < 1e-14);
        assert_eq!(root.column(2).norm() + root.column(3).norm(), 0.0);
    }

    #[test]
    fn nearest_correlation_matches_highams_example() {
        let matrix = DMatrix::from_row_slice(3, 3, &[1., 1., 0., 1., 1., 1., 0., 1., 1.]);
        let nearest = nearest_correlation(&matrix, &|_, _| false);
        assert!(!is_positive_semidefinite(&matrix) && is_positive_semidefinite(&nearest));
        assert_close(nearest[(0, 1)], 0.7607, 5e-4);
        assert_close(nearest[(0, 2)], 0.1573, 5e-4);
    }
}
