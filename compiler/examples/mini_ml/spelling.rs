//! Names and strings as C, in which they can only ever be text.

/// Part of an identifier. Distinct names stay distinct: `_` is doubled, and any other character
/// that C lacks becomes its code between two.
pub fn mangle(name: &str) -> String {
    let spell = |character: char| match character {
        '_' => "__".to_owned(),
        plain if plain.is_ascii_alphanumeric() => plain.to_string(),
        other => format!("_{:x}_", u32::from(other)),
    };
    name.chars().map(spell).collect()
}

/// An octal escape ends after three digits, where a hexadecimal one would swallow what follows.
/// `?` is escaped because of trigraphs.
pub fn string_literal(text: &str) -> String {
    let spell = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", String::from_iter(text.bytes().map(spell)))
}
