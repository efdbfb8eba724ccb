//! The values of integer and string literals.

use nanolift_ir::stages::{BigInt, Constant};

use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::{Diagnostic, Limits, Location};

/// Takes a literal token.
#[inline(never)]
pub fn take(parser: &mut Parser<'_>) -> Parsed<Constant> {
    let (kind, text, at) = (parser.kind(0), parser.text(0), parser.at);
    parser.at += 1;
    if kind == Kind::Integer {
        return integer(text, parser.limits, || Some(parser.location(at)));
    }
    // JSON's strings are ours, except that it wants even a tab escaped.
    let escape = |c: char| if c < ' ' { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    let json = String::from_iter(text.trim_start_matches('#').chars().map(escape));
    let Ok(value) = serde_json::from_str::<String>(&json) else {
        let help = r#"the escapes are \" \\ \/ \b \f \n \r \t and \u with four hexadecimal digits"#;
        return Err(Box::new(parser.error(at, "this string has a bad escape").with_help(help)));
    };
    Ok(if kind == Kind::Opaque { Constant::opaque(value) } else { Constant::Text(value.into()) })
}

#[inline]
pub fn integer(
    digits: &str,
    limits: &Limits,
    location: impl Fn() -> Option<Location>,
) -> Parsed<Constant> {
    let magnitude = digits.strip_prefix('-').unwrap_or(digits);
    if magnitude.is_empty() || !magnitude.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Box::new(Diagnostic::error(location(), format!("{digits:?} is no integer"))));
    }
    if let Ok(small) = digits.parse() {
        return Ok(Constant::Integer(small));
    }
    let most_bits = limits.integer_bits.max(64);
    // Parsing is quadratic, so what is plainly too long is refused first.
    let fewest_bits = 3 * magnitude.trim_start_matches('0').len().saturating_sub(1) as u64;
    match (fewest_bits <= most_bits).then(|| digits.parse::<BigInt>()) {
        Some(Ok(big)) if big.bits() <= most_bits => Ok(big.into()),
        _ => Err(Box::new(Diagnostic::over_limit(
            location(),
            "this integer",
            "integer-bits",
            limits.integer_bits,
        ))),
    }
}
