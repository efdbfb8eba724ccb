//! From bytes, as people save them, to text.

use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::syntax::location::{SourceFile, mark};
use crate::{Diagnostic, Severity};

enum Flaw {
    /// The offset of the first character that was guessed.
    Guessed(usize),
    Malformed(&'static str),
}

pub fn decode(path: &str, bytes: Vec<u8>) -> (Arc<SourceFile>, Option<Diagnostic>) {
    let (text, flaw) = to_text(bytes);
    let guess = match flaw {
        Some(Flaw::Guessed(at)) => clean(text[..at].to_owned()).len(),
        _ => 0,
    };
    let file = SourceFile::new(path, clean(text));
    let complaint = flaw.map(|flaw| match flaw {
        Flaw::Malformed(encoding) => {
            Diagnostic::error(None, format!("`{path}` is not valid {encoding}"))
        }
        Flaw::Guessed(_) => {
            let end = file.text.ceil_char_boundary(guess + 1);
            let message = "this is not UTF-8, and was read as Windows-1252";
            let error = Diagnostic::error(file.locate(mark(guess as u32, end as u32)), message);
            Diagnostic { severity: Severity::Warning, ..error.with_help("save the file as UTF-8") }
        }
    });
    (file, complaint)
}

fn to_text(bytes: Vec<u8>) -> (String, Option<Flaw>) {
    let is_wide = is_wide(&bytes);
    match bytes[..] {
        [0, 0, ..] => return from_utf32(&bytes, u32::from_be_bytes),
        [_, _, 0, 0, ..] if is_wide => return from_utf32(&bytes, u32::from_le_bytes),
        _ => {}
    }
    if let Some(encoding) = utf16_of(&bytes, is_wide) {
        let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes);
        return (text.into_owned(), is_malformed.then_some(Flaw::Malformed("UTF-16")));
    }
    String::from_utf8(bytes).map_or_else(
        |error| {
            // Only the stray bytes are guessed at, since an editor may have mixed the two.
            let mut text = String::new();
            for chunk in error.as_bytes().utf8_chunks() {
                text.extend([
                    chunk.valid(),
                    &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0,
                ]);
            }
            (text, Some(Flaw::Guessed(error.utf8_error().valid_up_to())))
        },
        |text| (text, None),
    )
}

/// Whether a character has several bytes. Every program has an ASCII character, which then has a
/// zero byte. In UTF-8 one is rare, and comes after the start of a comment, a string or a body.
fn is_wide(bytes: &[u8]) -> bool {
    if !bytes.contains(&0) {
        return false;
    }
    let before = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    // Half a wide character may look like ASCII, but then the other half is seldom text.
    let is_text = |text: &str| !text.contains(|c: char| c.is_control() && !c.is_whitespace());
    let is_narrow = before.windows(2).any(|pair| matches!(pair, b"--" | b"{-" | b"||" | b" ="))
        || (before.len() > 1
            && before.contains(&b'"')
            && str::from_utf8(before).is_ok_and(is_text));
    let sample = &bytes[..bytes.len().min(256)];
    let zeros = |half| sample.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count();
    !is_narrow || 8 * zeros(0).max(zeros(1)) > sample.len()
}

/// Without a byte-order mark, the right order is the one that gives more spaces and line
/// breaks, or else more ASCII. Turned round, a common Chinese character can be a letter.
fn utf16_of(bytes: &[u8], is_wide: bool) -> Option<&'static Encoding> {
    if let Some((encoding, 2)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let ascii = |unit: fn([u8; 2]) -> u16| {
        let units = || bytes.as_chunks().0.iter().map(|&pair| unit(pair));
        let spaces = units().filter(|unit| matches!(unit, 0x0a | 0x0d | 0x20)).count();
        (spaces, units().filter(|unit| (1..0x7f).contains(unit)).count())
    };
    is_wide.then(|| {
        if ascii(u16::from_be_bytes) > ascii(u16::from_le_bytes) { UTF_16BE } else { UTF_16LE }
    })
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> (String, Option<Flaw>) {
    let (units, rest) = bytes.as_chunks();
    match units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect() {
        Some(text) if rest.is_empty() => (text, None),
        _ => (String::new(), Some(Flaw::Malformed("text"))),
    }
}

/// Drops a byte-order mark and DOS's end-of-file mark, and makes each line ending `\n`.
fn clean(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.ends_with('\x1a') {
        text.pop();
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
