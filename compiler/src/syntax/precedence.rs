//! How tightly each form binds, for the reader and the printer alike.

use nanolift_ir::stages::Operator;

/// A lambda, `let`, `case` or `if`, which runs as far right as it can.
pub const OPEN: u8 = 0;
pub const OR: u8 = 1;
pub const AND: u8 = 2;
pub const COMPARISON: u8 = 3;
pub const SUM: u8 = 4;
pub const PRODUCT: u8 = 5;
pub const APPLICATION: u8 = 6;
pub const ATOM: u8 = 7;

/// The operator's own level, and the least that its left and its right operand may have.
#[inline]
pub fn of(operator: Operator) -> (u8, u8, u8) {
    match operator {
        Operator::Or => (OR, AND, OR),
        Operator::And => (AND, COMPARISON, AND),
        Operator::Add | Operator::Subtract => (SUM, SUM, PRODUCT),
        Operator::Multiply | Operator::Divide => (PRODUCT, PRODUCT, APPLICATION),
        _ => (COMPARISON, SUM, SUM),
    }
}
