pub use mbbl_host::FieldError;

pub fn check_positive(what: &'static str, value: f64) -> Result<f64, FieldError> {
    if value > 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(FieldError::NotPositive { what, value })
    }
}
