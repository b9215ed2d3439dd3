//! Numbers as people type them.

/// Reads a real number with a decimal point, allowing Fortran's `1.0D-3` and a typographic minus.
pub fn parse_real(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse()
        .ok()
        .or_else(|| text.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse().ok())
}

/// Whether `text` starts with what a spreadsheet writes for a number that it failed to compute, such as
/// `#DIV/0!` or `#N/A`, or a common translation. That is a bad value, not a comment.
pub fn is_failed_cell(text: &str) -> bool {
    let word = text.split([' ', '\t', ',', ';', '|', '"']).next().unwrap_or("");
    word.strip_prefix('#').is_some_and(|name| {
        let is_loud = name.ends_with(['!', '?']) && name.contains(char::is_uppercase);
        is_loud && !name.contains(char::is_lowercase)
            || ["N/A", "N/B", "N/D", "NV", "Н/Д"].contains(&name)
    })
}

/// Rewrites what TOML refuses though its meaning is plain: `1.0D-3`, `.5`, `5.`, `True`, and
/// no-break spaces. Strings, comments and the numbers of lines stay as they are.
pub(super) fn to_strict_toml(text: &str) -> String {
    let mut strict = String::with_capacity(text.len());
    let mut rest = text.trim_start_matches('\u{feff}');
    let in_word = |c: char| c.is_ascii_alphanumeric() || "_.+-:\u{2212}".contains(c);
    while let Some(first) = rest.chars().next() {
        let len = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_len(rest, first),
            _ if in_word(first) => rest.find(|c| !in_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(len);
        let is_key = || rest.trim_start_matches([' ', '\t']).starts_with('=');
        match token {
            "\u{a0}" => strict.push(' '),
            _ if !in_word(first) || is_key() => strict.push_str(token),
            _ => strict.push_str(respell(token).as_deref().unwrap_or(token)),
        }
    }
    strict
}

fn respell(word: &str) -> Option<String> {
    let lower = word.to_lowercase().replace('\u{2212}', "-");
    match lower.trim_start_matches(['+', '-']) {
        "true" | "false" | "nan" | "inf" => return Some(lower),
        digits if digits.bytes().all(|b| b.is_ascii_digit()) => return Some(lower),
        _ => parse_real(word).filter(|_| !lower.contains('n'))?,
    };
    let spelled = lower.replace('d', "e");
    let (before, after) = spelled.split_once('.').unwrap_or((&spelled, ""));
    let zero = |has_digit: bool| if has_digit { "" } else { "0" };
    let is_digit = |c: char| c.is_ascii_digit();
    let padded = format!(
        "{before}{}.{}{after}",
        zero(before.ends_with(is_digit)),
        zero(after.starts_with(is_digit))
    );
    Some(if spelled.contains('.') { padded } else { spelled })
}

/// The length of the string that `text` starts with, quotes included.
fn string_len(text: &str, quote: char) -> usize {
    let bytes = text.as_bytes();
    let quote = quote as u8;
    let fence = if bytes.starts_with(&[quote; 3]) { 3 } else { 1 };
    let mut at = fence;
    while at < bytes.len() {
        let quotes = bytes[at..].iter().take(5).take_while(|&&byte| byte == quote).count();
        match bytes[at] {
            _ if quotes >= fence => return at + if fence == 3 { quotes } else { 1 },
            b'\n' if fence == 1 => return at,
            b'\\' if quote == b'"' => at += 2,
            _ => at += 1,
        }
    }
    bytes.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_values_are_respelled() {
        assert_eq!(
            to_strict_toml("1d3 = [1.0D-3, .5, -5., 2.d0, True, 1e3, 10, '1D3', \"\\\"1.\"] # 1D3"),
            "1d3 = [1.0e-3, 0.5, -5.0, 2.0e0, true, 1e3, 10, '1D3', \"\\\"1.\"] # 1D3"
        );
    }
}
