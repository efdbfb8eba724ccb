//! The primitive operations on integers.

use nanolift_ir::stages::{BigInt, Constant, Operator};
use num_integer::Integer;
use num_traits::Zero;

use super::code::Value;

pub enum Refusal {
    NotIntegers,
    DivisionByZero,
    TooLarge,
}

fn compare(operator: Operator, ordering: std::cmp::Ordering) -> Option<bool> {
    Some(match operator {
        Operator::Equal => ordering.is_eq(),
        Operator::NotEqual => ordering.is_ne(),
        Operator::Less => ordering.is_lt(),
        Operator::LessOrEqual => ordering.is_le(),
        Operator::Greater => ordering.is_gt(),
        Operator::GreaterOrEqual => ordering.is_ge(),
        _ => return None,
    })
}

/// `None` where [`exactly`] must decide.
#[inline(always)]
pub fn quickly(operator: Operator, a: i64, b: i64) -> Option<Value> {
    match operator {
        Operator::Add => a.checked_add(b).map(Value::Integer),
        Operator::Subtract => a.checked_sub(b).map(Value::Integer),
        Operator::Multiply => a.checked_mul(b).map(Value::Integer),
        Operator::Divide => a.checked_div(b).map(|_| Value::Integer(Integer::div_floor(&a, &b))),
        _ => compare(operator, a.cmp(&b))
            .map(|holds| Value::Pack { tag: 1 + u32::from(holds), arity: 0 }),
    }
}

pub fn exactly(
    operator: Operator,
    a: Option<Constant>,
    b: Option<Constant>,
    most_bits: u64,
) -> Result<Constant, Refusal> {
    let big = |operand| match operand {
        Some(Constant::Integer(small)) => Ok(BigInt::from(small).into()),
        Some(Constant::Big(big)) => Ok(big),
        _ => Err(Refusal::NotIntegers),
    };
    let (a, b) = (&*big(a)?, &*big(b)?);
    let result = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply if a.bits() + b.bits() > most_bits.saturating_add(1) => {
            return Err(Refusal::TooLarge);
        }
        Operator::Multiply => a * b,
        Operator::Divide if b.is_zero() => return Err(Refusal::DivisionByZero),
        Operator::Divide => a.div_floor(b),
        _ => return compare(operator, a.cmp(b)).map(Constant::boolean).ok_or(Refusal::NotIntegers),
    };
    if result.bits() > most_bits { Err(Refusal::TooLarge) } else { Ok(result.into()) }
}
