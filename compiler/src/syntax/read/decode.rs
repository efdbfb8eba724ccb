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
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => {
            return from_utf32(&bytes, u32::from_le_bytes);
        }
        [0, 0, ..] => return from_utf32(&bytes, u32::from_be_bytes),
        _ => {}
    }
    if let Some(encoding) = utf16_of(&bytes) {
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

/// Without a byte-order mark, the zero halves of ASCII characters give it away.
fn utf16_of(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, 2)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let sample = &bytes[..bytes.len().min(256)];
    let zeros =
        |half: usize| sample.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count();
    [(UTF_16BE, zeros(0)), (UTF_16LE, zeros(1))]
        .into_iter()
        .find_map(|(encoding, zeros)| (8 * zeros > sample.len()).then_some(encoding))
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
