//! The operators, with a fast path for small integers.

use nanolift_ir::stages::{ArithmeticError, Constant, Operator};

use super::{Machine, Step};
use crate::Diagnostic;
use crate::eval::code::Value;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn arithmetic(&mut self, operator: Operator, left: Value, right: Value) -> Step {
        let quick = match (left, right) {
            (Value::Integer(a), Value::Integer(b)) => quickly(operator, a, b),
            _ => None,
        };
        let result = if let Some(result) = quick {
            result
        } else {
            self.big_arithmetic(operator, left, right)?
        };
        self.run.primitive_ops += 1;
        self.stack.push(result);
        Ok(())
    }

    #[cold]
    fn big_arithmetic(&mut self, operator: Operator, left: Value, right: Value) -> Step<Value> {
        (self.unwind_if_cancelled)();
        let ([a, b], bits) = (
            [left, right].map(|value| self.heap.constant(value, self.image)),
            self.limits.integer_bits,
        );
        let culprit =
            if matches!(a, Some(Constant::Integer(_) | Constant::Big(_))) { right } else { left };
        match a
            .zip(b)
            .map_or(Err(ArithmeticError::NotIntegers), |(a, b)| operator.apply(&a, &b, bits))
        {
            Ok(result) => Ok(self.heap.store(result)),
            Err(ArithmeticError::NotIntegers) => Err(self
                .fault(format!("`{operator}` needs integers, but got {}", self.describe(culprit)))),
            Err(ArithmeticError::TooLarge) => {
                Err(self.located(Diagnostic::over_limit(None, "this result", "integer-bits", bits)))
            }
            Err(error) => Err(self.fault(error.to_string())),
        }
    }
}

/// `None` where big integers or a fault must decide.
#[inline(always)]
fn quickly(operator: Operator, a: i64, b: i64) -> Option<Value> {
    match operator {
        Operator::Add => a.checked_add(b).map(Value::Integer),
        Operator::Subtract => a.checked_sub(b).map(Value::Integer),
        Operator::Multiply => a.checked_mul(b).map(Value::Integer),
        Operator::Divide => a.checked_div(b).map(|_| Value::Integer(num_integer::div_floor(a, b))),
        _ => operator
            .holds(a.cmp(&b))
            .map(|holds| Value::Pack { tag: 1 + u32::from(holds), arity: 0 }),
    }
}
