//! Units for coupled variables. A pivot is chosen by its size, which means nothing if one variable is a potential and
//! another a density.

use super::Matrix;

impl Matrix {
    /// Scales the columns of variables with these `ends` by powers of two, so that in each equation the other variables
    /// weigh about as much as its own, or less. Returns the factor on each column.
    pub(super) fn change_units(&mut self, ends: &[usize]) -> Vec<f64> {
        let variable = |unknown: usize| ends.partition_point(|&end| end <= unknown);
        let mut weights = vec![vec![0.0; ends.len()]; ends.len()];
        // A row with one entry is that of a given value.
        for row in (0..self.len()).filter(|&row| self.row(row).count() > 1) {
            for (column, value) in self.row(row) {
                weights[variable(row)][variable(column)] += value.abs();
            }
        }
        let mut units = vec![1.0; ends.len()];
        for equation in (0..ends.len().pow(2)).map(|turn| turn % ends.len()) {
            let heaviest = weights[equation].iter().zip(&units).map(|(weight, unit)| weight * unit);
            let unit = heaviest.fold(0.0, f64::max) / weights[equation][equation];
            if unit.is_normal() {
                units[equation] = libm::exp2(libm::log2(unit).round());
            }
        }
        let units = Vec::from_iter((0..self.len()).map(|unknown| units[variable(unknown)]));
        for (value, &column) in self.values.iter_mut().zip(&self.columns) {
            *value *= units[column as usize];
        }
        units
    }
}
