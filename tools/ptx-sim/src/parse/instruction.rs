//! The operands of one instruction.

use super::opcode::{self, Form};
use super::scope::{Scope, Symbol};
use super::{Parsed, float_bits, items, literal};
use crate::memory::window;
use crate::program::{Collective, Initial, Instruction, Kind, Operation, Reference, Space};

/// Fills in `decoded`, for anything but a branch, a call or a return.
pub fn decode<'a>(
    opcode: &str,
    operands: &'a str,
    decoded: &mut Instruction,
    scope: &mut Scope<'a>,
) -> Parsed<()> {
    let Form { mut operation, data, mode, mut results, mut sources } =
        opcode::form(opcode).ok_or("unknown instruction")?;
    let mut texts: Vec<&str> =
        items(operands).map(|text| text.trim_matches(['{', '}']).trim()).collect();

    if opcode.starts_with("mov.") && operands.contains('{') {
        let parts = if texts.len() == 5 { 4 } else { 2 };
        (operation, results, sources) = match operands.starts_with('{') {
            true => (Operation::Unpack, parts, 1),
            false => (Operation::Pack, 1, parts),
        };
    }
    let may_have_pair = matches!(operation, Operation::Compare(..))
        || opcode.starts_with("shfl.")
        || opcode.starts_with("match.all.");
    if let Some((first, second)) = texts.first().and_then(|text| text.split_once('|'))
        && may_have_pair
    {
        texts.splice(..1, [first.trim(), second.trim()]);
        results += 1;
    }
    if let Operation::Load(reference)
    | Operation::Store(reference)
    | Operation::Atomic(reference, _) = &mut operation
    {
        let place = texts.iter().position(|text| text.starts_with('[')).ok_or("no address")?;
        let base = address(texts.remove(place), reference, scope)?;
        texts.push(base);
    }
    if texts.len() != results + sources {
        return Err(format!("{} operands, not {},", texts.len(), results + sources));
    }
    let negatable = match operation {
        Operation::Compare(_, Some(_)) => texts.last_mut(),
        _ if opcode.starts_with("vote.") => texts.get_mut(1),
        _ => None,
    };
    if let Some(text) = negatable {
        decoded.is_negated = text.starts_with('!');
        *text = text.trim_start_matches('!');
    }
    let source_type = if let Operation::Convert { from, .. } = operation { from } else { data };
    let is_foreign = |text: &&str| float_bits(text).is_some_and(|bits| bits != source_type.bits);
    if source_type.kind == Kind::Float && texts.iter().any(is_foreign) {
        return Err("a literal of another precision".into());
    }

    decoded.results =
        texts.iter().map(|text| scope.operand(text)).collect::<Parsed<Vec<usize>>>()?;
    decoded.sources = decoded.results.split_off(results);
    if decoded.results.iter().any(|&result| scope.kernel.registers[result] != Initial::Undefined) {
        return Err("the destination is not a register".into());
    }
    decoded.operation = operation;
    decoded.data = data;
    decoded.mode = mode;
    add_implied_operands(opcode, decoded, scope)
}

/// Takes the offset of `[base+offset]` and settles the space. Returns the base.
fn address<'a>(text: &'a str, reference: &mut Reference, scope: &mut Scope<'a>) -> Parsed<&'a str> {
    let inside = text.trim_matches(['[', ']']);
    let (base, offset) = inside.split_once('+').unwrap_or((inside, "0"));
    reference.offset = literal(offset).ok_or("a malformed address")? as i64;
    reference.space = match (reference.space, scope.find(base.trim())) {
        (Space::Generic | Space::Param, Some(Symbol::Variable { space, .. })) => space,
        (Space::Param, _) if !scope.calls.is_empty() => Space::Local,
        (space, _) => space,
    };
    Ok(base.trim())
}

fn add_implied_operands(opcode: &str, decoded: &mut Instruction, scope: &mut Scope) -> Parsed<()> {
    match decoded.operation {
        Operation::Carry(_) => {
            let takes_carry =
                ["addc.", "subc.", "madc."].iter().any(|name| opcode.starts_with(name));
            decoded.sources.push(if takes_carry { scope.carry() } else { scope.constant(0) });
            if opcode.contains(".cc.") {
                decoded.results.push(scope.carry());
            }
        }
        Operation::Collective(Collective::BlockBarrier { .. }) => {
            if decoded.sources != [scope.constant(0)] {
                return Err("an unsupported barrier other than 0".into());
            }
            decoded.sources = vec![scope.constant(u32::MAX.into())];
        }
        _ if opcode.starts_with("cvta.") => {
            let space = opcode.split('.').find_map(opcode::space).ok_or("no space")?;
            decoded.sources.push(scope.constant(window(space)));
        }
        _ => {}
    }
    Ok(())
}
