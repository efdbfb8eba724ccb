//! The columns of many spans. [`Span::column`] counts along the line, which may be the whole file.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::Span;
use crate::syntax::location::SourceFile;

const BLOCK: usize = 1024;

/// For each file that has a long line, by its address, the characters before each block of bytes.
/// Holding the file keeps its address from being used again.
#[derive(Default)]
pub(crate) struct Columns(FxHashMap<usize, (Arc<SourceFile>, Vec<usize>)>);

impl Columns {
    pub fn of(&mut self, span: &Span) -> usize {
        let (file, at) = (&span.file, span.bytes().start);
        let line_start = file.line_range(span.line()).map_or(0, |line| line.start);
        if at - line_start <= BLOCK {
            return span.column();
        }
        let text = file.text.as_bytes();
        let (_, counts) = self.0.entry(Arc::as_ptr(file).addr()).or_insert_with(|| {
            let mut counts = vec![0];
            for (index, block) in text.chunks(BLOCK).enumerate() {
                counts.push(counts[index] + characters(block));
            }
            (file.clone(), counts)
        });
        let before = |at: usize| counts[at / BLOCK] + characters(&text[at - at % BLOCK..at]);
        before(at) - before(line_start) + 1
    }
}

/// Counts the bytes that start a character.
fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}
