use mbbl_io::parse_real;

/// Reads the numbers of one file, which may use decimal points or decimal commas, but not both:
/// then one of the two would be grouping thousands.
pub struct Decimals {
    has_commas_between: bool,
    mark: Option<char>,
}

impl Decimals {
    pub fn new(has_commas_between: bool) -> Self {
        Self { has_commas_between, mark: None }
    }

    /// The number, or the end of a sentence that starts with the column's name.
    pub fn parse(&mut self, field: &str) -> Result<f64, String> {
        let field = field.trim();
        let refuse =
            |cause: &str| format!("= {:?} {cause}", field.chars().take(40).collect::<String>());
        let mark = field.chars().find(|c| matches!(c, '.' | ','));
        let value = match mark {
            _ if field.is_empty() => return Err("is empty".into()),
            Some(',') => parse_real(&field.replace(',', ".")),
            _ => parse_real(field),
        };
        let value = value.ok_or_else(|| refuse("is not a number"))?;
        let groups_thousands =
            |(whole, rest): (&str, &str)| rest.len() == 3 && whole.len() <= 4 && value.abs() >= 1.0;
        if self.has_commas_between
            && self.mark.is_none()
            && field.split_once(',').is_some_and(groups_thousands)
        {
            return Err(refuse(
                "is ambiguous: its comma may be a decimal comma or group thousands",
            ));
        }
        if mark.is_some_and(|mark| *self.mark.get_or_insert(mark) != mark) {
            return Err(refuse(
                "is ambiguous: the file has both decimal points and decimal commas",
            ));
        }
        Ok(value)
    }
}
