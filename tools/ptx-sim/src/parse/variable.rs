//! The declaration of a variable or parameter.

use super::opcode::data_type;
use super::{Addresses, Parsed, float_bits, items, literal};
use crate::program::{Kind, Space, Type};

#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub space: Space,
    pub align: usize,
    data: Type,
    /// None for an array whose brackets are empty and that has no values.
    count: Option<usize>,
    values: &'a str,
}

impl<'a> Variable<'a> {
    pub fn new(text: &'a str) -> Parsed<Self> {
        Self::read(text).ok_or_else(|| format!("unsupported directive {}", text.trim()))
    }

    fn read(text: &'a str) -> Option<Self> {
        let (declaration, values) = text.split_once('=').unwrap_or((text, ""));
        let values = values.trim().trim_matches(['{', '}']);
        let mut words: Vec<&str> = declaration.split_whitespace().collect();
        let is_extern = words.contains(&".extern");
        words.retain(|word| !matches!(*word, ".visible" | ".weak" | ".extern"));
        let (space, align, data, name) = match words[..] {
            [space, ".align", align, data, name] => (space, Some(align.parse().ok()?), data, name),
            [space, data, name] | [space, data, ".ptr", .., name] => (space, None, data, name),
            _ => return None,
        };
        let space = match space {
            ".param" => Space::Param,
            ".global" if !is_extern => Space::Global,
            ".const" if !is_extern => Space::Constant,
            ".shared" => Space::Shared,
            ".local" => Space::Local,
            _ => return None,
        };
        let data = data_type(data.strip_prefix('.')?).filter(|data| data.bits >= 8)?;
        let array = name.strip_suffix(']').and_then(|array| array.split_once('['));
        let (name, count) = match array {
            None => (name, Some(1)),
            Some((name, "")) if is_extern => (name, None),
            Some((name, "")) => (name, Some(items(values).count())),
            Some((name, count)) => (name, Some(count.parse::<u32>().ok()? as usize)),
        };
        let align = align.unwrap_or(data.bytes());
        let is_valid = align.is_power_of_two()
            && (values.is_empty() || matches!(space, Space::Global | Space::Constant));
        is_valid.then_some(Self { name, space, align, data, count, values })
    }

    pub fn size(&self) -> Option<usize> {
        self.count.map(|count| count * self.data.bytes())
    }

    /// Its first bytes. Whatever has no value is zero.
    pub fn contents(&self, addresses: &Addresses) -> Parsed<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        for text in items(self.values) {
            let fits = self.data.kind != Kind::Float || float_bits(text) == Some(self.data.bits);
            let value = value(text, addresses).filter(|_| fits);
            let value =
                value.ok_or_else(|| format!("unsupported value {text} of {}", self.name))?;
            bytes.extend(&value.to_le_bytes()[..self.data.bytes()]);
        }
        let size = self.size().filter(|&size| size >= bytes.len());
        bytes.resize(size.ok_or_else(|| format!("{} has too many values", self.name))?, 0);
        Ok(bytes)
    }
}

/// A literal, an address such as `generic(table)+8`, or one byte of it such as `0xFF00(table)`.
fn value(text: &str, addresses: &Addresses) -> Option<u64> {
    if let Some((mask, inside)) = text.strip_suffix(')').and_then(|text| text.split_once('('))
        && let Some(mask) = literal(mask)
    {
        return (value(inside, addresses)? & mask).checked_shr(mask.trailing_zeros());
    }
    let (base, offset) = text.split_once('+').unwrap_or((text, "0"));
    let name = base.trim().trim_start_matches("generic(").trim_end_matches(')');
    Some(literal(name).or(addresses.get(name).copied())?.wrapping_add(literal(offset)?))
}
