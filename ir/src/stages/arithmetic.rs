//! What the operators mean, for constant folding and the evaluator alike.

use std::borrow::Cow;
use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::{Constant, Operator};

/// Why an operator has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ArithmeticError {
    /// An operand is no integer, or the operator is not one on integers.
    #[error("an operand is no integer")]
    NotIntegers,
    /// The divisor is zero.
    #[error("division by zero")]
    DivisionByZero,
    /// The result has more bits than were allowed.
    #[error("the result is too large")]
    TooLarge,
}

impl Operator {
    /// For a comparison, whether it holds of operands that are so ordered.
    #[inline]
    pub fn holds(self, ordering: Ordering) -> Option<bool> {
        Some(match self {
            Operator::Equal => ordering.is_eq(),
            Operator::NotEqual => ordering.is_ne(),
            Operator::Less => ordering.is_lt(),
            Operator::LessOrEqual => ordering.is_le(),
            Operator::Greater => ordering.is_gt(),
            Operator::GreaterOrEqual => ordering.is_ge(),
            _ => return None,
        })
    }

    /// The result on two integers, unless it is a big one of more than `most_bits`.
    ///
    /// ```
    /// use nanolift_ir::stages::Operator;
    ///
    /// assert_eq!(Operator::Divide.apply(&(-7).into(), &2.into(), 64), Ok((-4).into()));
    /// ```
    pub fn apply(
        self,
        left: &Constant,
        right: &Constant,
        most_bits: u64,
    ) -> Result<Constant, ArithmeticError> {
        let (a, b) = (&*integer(left)?, &*integer(right)?);
        let is_too_long = |bits: u64| bits > most_bits.max(64);
        let result = match self {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply if is_too_long((a.bits() + b.bits()).saturating_sub(1)) => {
                return Err(ArithmeticError::TooLarge);
            }
            Operator::Multiply => a * b,
            Operator::Divide if b.sign() == Sign::NoSign => {
                return Err(ArithmeticError::DivisionByZero);
            }
            Operator::Divide => a.div_floor(b),
            _ => {
                return self
                    .holds(a.cmp(b))
                    .map(Constant::boolean)
                    .ok_or(ArithmeticError::NotIntegers);
            }
        };
        if is_too_long(result.bits()) { Err(ArithmeticError::TooLarge) } else { Ok(result.into()) }
    }
}

fn integer(constant: &Constant) -> Result<Cow<'_, BigInt>, ArithmeticError> {
    match constant {
        Constant::Integer(small) => Ok(Cow::Owned((*small).into())),
        Constant::Big(big) => Ok(Cow::Borrowed(big)),
        _ => Err(ArithmeticError::NotIntegers),
    }
}
