/// A number of bytes, as a message gives it.
pub fn readable(bytes: u64) -> String {
    match bytes as f64 / 1e6 {
        megabytes if megabytes < 0.1 => format!("{bytes} bytes"),
        megabytes if megabytes < 1e3 => format!("{megabytes:.1} MB"),
        megabytes => format!("{:.1} GB", megabytes / 1e3),
    }
}
