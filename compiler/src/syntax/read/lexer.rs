//! From text to tokens, for both syntaxes.

use std::ops::Range;

use nanolift_ir::stages::Operator;

/// The tag has a byte of its own. Folded into the operator's, it would be decoded at each `match`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Name,
    Integer,
    Text,
    /// `#"..."`
    Opaque,
    Operator(Operator),
    Lambda,
    Arrow,
    Dot,
    Equals,
    Semicolon,
    Comma,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    Let,
    Letrec,
    In,
    Case,
    Of,
    Then,
    Else,
    UnclosedComment,
    UnclosedText,
    /// Anything else. The parser names it, where it knows what was meant.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub starts_line: bool,
    pub start: u32,
    /// For `Open`, the index of its `Close` instead, or 0.
    pub end: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Core,
    Lam,
}

pub fn continues_name(c: char) -> bool {
    matches!(c, '_' | '$' | '\'') || c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
}

/// In Core.
pub fn starts_name(c: char) -> bool {
    matches!(c, '_' | '$') || (c.is_alphabetic() && c != 'λ')
}

/// Whether this is an ASCII character that goes on a name.
#[inline(always)]
pub fn is_plain(byte: u8) -> bool {
    const IS_PLAIN: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0_u8;
        while byte.is_ascii() {
            table[byte as usize] =
                byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'\'');
            byte += 1;
        }
        table
    };
    IS_PLAIN[usize::from(byte)]
}

pub fn is_core_keyword(word: &str) -> bool {
    keyword(word.as_bytes(), Syntax::Core).is_some()
}

#[inline(always)]
fn keyword(word: &[u8], syntax: Syntax) -> Option<Kind> {
    let kind = match word {
        b"let" => return Some(Kind::Let),
        b"in" => return Some(Kind::In),
        b"letrec" => Kind::Letrec,
        b"case" => Kind::Case,
        b"of" => Kind::Of,
        b"then" => Kind::Then,
        b"else" => Kind::Else,
        _ => return None,
    };
    (syntax == Syntax::Core).then_some(kind)
}

/// The parser looks this far past the last token.
const LOOKAHEAD: usize = 6;

/// A file may have this many tokens for each node that it may have.
const TOKENS_A_NODE: usize = 4;

/// The tokens that start in a stretch of a file, and then some `End`s.
#[derive(Default)]
pub struct Tokens {
    pub all: Vec<Token>,
    /// Whether the file has more, so that the `End`s are false.
    pub is_cut: bool,
}

impl Tokens {
    /// `starts` begins with a token or with the file.
    pub fn of(text: &str, starts: Range<usize>, syntax: Syntax, room: usize) -> Self {
        let mut all = Vec::<Token>::with_capacity(room + LOOKAHEAD);
        let mut unclosed = Vec::new();
        let mut is_cut = false;
        for mut token in Lexer::new(text, starts.start, syntax) {
            if token.start as usize >= starts.end {
                is_cut = true;
                break;
            }
            if token.kind == Kind::Open {
                unclosed.push(all.len());
                token.end = 0;
            } else if token.kind == Kind::Close
                && let Some(opening) = unclosed.pop()
            {
                all[opening].end = all.len() as u32;
            }
            all.push(token);
        }
        let end = if is_cut { text.ceil_char_boundary(starts.end) } else { text.trim_end().len() };
        let end = end as u32;
        all.extend([Token { kind: Kind::End, starts_line: true, start: end, end }; LOOKAHEAD]);
        Tokens { all, is_cut }
    }

    /// `None` if there are too many for `node_limit`. That is found out before any is kept.
    pub fn of_file(text: &str, syntax: Syntax, node_limit: usize) -> Option<Self> {
        let room =
            if text.len() > node_limit { count(text, syntax, node_limit)? } else { text.len() / 2 };
        Some(Tokens::of(text, 0..text.len(), syntax, room))
    }

    /// Those before the first `End`.
    pub fn real(&self) -> &[Token] {
        &self.all[..self.all.len().saturating_sub(LOOKAHEAD)]
    }
}

/// A name, a literal or an operator counts as a node here, since nearly each is a node or a binder.
fn count(text: &str, syntax: Syntax, node_limit: usize) -> Option<usize> {
    use Kind::{Integer, Name, Opaque, Operator, Text};
    let mut tokens = 0;
    let mut nodes = 0;
    for token in Lexer::new(text, 0, syntax) {
        tokens += 1;
        nodes += usize::from(matches!(token.kind, Name | Integer | Text | Opaque | Operator(_)));
        if nodes.max(tokens / TOKENS_A_NODE) > node_limit {
            return None;
        }
    }
    Some(tokens)
}

/// Goes through the tokens of a text. It looks at bytes, and decodes only what is not ASCII.
struct Lexer<'s> {
    text: &'s str,
    syntax: Syntax,
    at: usize,
    /// Whether the line has had no token yet.
    starts_line: bool,
    follows_semicolon: bool,
}

/// The kind of a token, or none for a space or a comment, and its length.
type Lexeme = (Option<Kind>, usize);

impl<'s> Lexer<'s> {
    fn new(text: &'s str, at: usize, syntax: Syntax) -> Self {
        debug_assert!(text.is_char_boundary(at));
        Lexer { text, syntax, at, starts_line: at == 0, follows_semicolon: false }
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    /// Only the commonest tokens are found in line, so that the loop's state stays in registers.
    #[inline(always)]
    fn next(&mut self) -> Option<Token> {
        let bytes = self.text.as_bytes();
        loop {
            let start = self.at;
            let byte = *bytes.get(start)?;
            if byte == b' ' {
                self.at += 1;
                continue;
            }
            let (kind, length) = match byte {
                _ if is_plain(byte) && byte != b'\'' => word(self.text, start, self.syntax),
                b'(' => (Kind::Open, 1),
                b')' => (Kind::Close, 1),
                b'\n' => {
                    self.starts_line = true;
                    self.at += 1;
                    continue;
                }
                _ => {
                    let rest = &self.text[start..];
                    let bars_may_comment = self.starts_line || self.follows_semicolon;
                    let (kind, length) = symbol(rest, self.syntax, bars_may_comment);
                    let Some(kind) = kind else {
                        self.starts_line |= has_line_break(rest, length);
                        self.at += length;
                        continue;
                    };
                    (kind, length)
                }
            };
            self.at += length;
            self.follows_semicolon = byte == b';';
            let starts_line = std::mem::take(&mut self.starts_line);
            return Some(Token { kind, starts_line, start: start as u32, end: self.at as u32 });
        }
    }
}

#[cold]
#[inline(never)]
fn has_line_break(rest: &str, length: usize) -> bool {
    rest[..length].contains('\n')
}

/// What `rest` starts with, if that is neither an ASCII word nor a parenthesis.
#[inline(never)]
fn symbol(rest: &str, syntax: Syntax, bars_may_comment: bool) -> Lexeme {
    let operator = |operator, length| (Kind::Operator(operator), length);
    let bytes = rest.as_bytes();
    let (kind, length) = match (bytes[0], bytes.get(1)) {
        (b';', _) => (Kind::Semicolon, 1),
        (b'\\', _) => (Kind::Lambda, 1),
        (b'.', _) => (Kind::Dot, 1),
        (b',', _) => (Kind::Comma, 1),
        (b'+', _) => operator(Operator::Add, 1),
        (b'*', _) => operator(Operator::Multiply, 1),
        (b'-', Some(b'-')) => return line_comment(rest),
        (b'-', Some(b'>')) => (Kind::Arrow, 2),
        (b'-', _) => operator(Operator::Subtract, 1),
        (b'=', Some(b'=')) => operator(Operator::Equal, 2),
        (b'=', Some(b'>')) => (Kind::Stray, 2),
        (b'=', _) => (Kind::Equals, 1),
        (b'<', Some(b'=')) => operator(Operator::LessOrEqual, 2),
        (b'<', _) => operator(Operator::Less, 1),
        (b'>', Some(b'=')) => operator(Operator::GreaterOrEqual, 2),
        (b'>', _) => operator(Operator::Greater, 1),
        (b'~' | b'/', Some(b'=')) => operator(Operator::NotEqual, 2),
        (b'/', _) => operator(Operator::Divide, 1),
        (b'&', Some(b'&')) => (Kind::Stray, 2),
        (b'&', _) => operator(Operator::And, 1),
        (b'|', Some(b'|')) if bars_may_comment => return line_comment(rest),
        (b'|', Some(b'|')) => (Kind::Stray, 2),
        (b'|', _) => operator(Operator::Or, 1),
        (b'{', Some(b'-')) => return block_comment(rest),
        (b'{', _) => (Kind::OpenBrace, 1),
        (b'}', _) => (Kind::CloseBrace, 1),
        (b'"', _) => return string(rest, 1, Kind::Text),
        (b'#', Some(b'"')) => return string(rest, 2, Kind::Opaque),
        (b'!', Some(b'=')) | (b':', Some(b':')) => (Kind::Stray, 2),
        _ => return other(rest, syntax),
    };
    (Some(kind), length)
}

#[cold]
#[inline(never)]
fn other(rest: &str, syntax: Syntax) -> Lexeme {
    let c = rest.chars().next().unwrap_or_default();
    let kind = match c {
        'λ' => Kind::Lambda,
        '→' => Kind::Arrow,
        _ if c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}') => {
            return (None, c.len_utf8());
        }
        _ if starts_name(c) => return (Some(Kind::Name), end_of_name(rest, 0, syntax)),
        _ => Kind::Stray,
    };
    (Some(kind), c.len_utf8())
}

/// The name, keyword or number whose first character is ASCII and at `start`, and its length.
#[inline(always)]
fn word(text: &str, start: usize, syntax: Syntax) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let mut end = start + 1;
    while let Some(&byte) = bytes.get(end) {
        if !is_plain(byte) {
            if !byte.is_ascii() {
                end = end_of_name(text, end, syntax);
            }
            break;
        }
        end += 1;
    }
    let word = &bytes[start..end];
    // In a `.lam` file a number is a name like any other.
    let kind = if !bytes[start].is_ascii_digit() || syntax == Syntax::Lam {
        keyword(word, syntax).unwrap_or(Kind::Name)
    } else if word.iter().all(u8::is_ascii_digit) {
        Kind::Integer
    } else {
        Kind::Stray
    };
    (kind, word.len())
}

/// The offset of the first character, from `from` on, that does not go on a name.
#[cold]
#[inline(never)]
fn end_of_name(text: &str, from: usize, syntax: Syntax) -> usize {
    // As in `λfλx.f x`.
    let ends = |c| !continues_name(c) || (c == 'λ' && syntax == Syntax::Lam);
    text[from..].find(ends).map_or(text.len(), |length| from + length)
}

#[inline(never)]
fn line_comment(rest: &str) -> Lexeme {
    (None, rest.find('\n').unwrap_or(rest.len()))
}

#[inline(never)]
fn string(rest: &str, opening: usize, kind: Kind) -> Lexeme {
    let mut is_escaped = false;
    for (at, byte) in rest.bytes().enumerate().skip(opening) {
        match byte {
            b'\n' => return (Some(Kind::UnclosedText), at),
            b'"' if !is_escaped => return (Some(kind), at + 1),
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    (Some(Kind::UnclosedText), rest.len())
}

#[inline(never)]
fn block_comment(rest: &str) -> Lexeme {
    let mut depth = 1_usize;
    let mut at = 2;
    while depth > 0 {
        match rest.as_bytes()[at..] {
            [] => return (Some(Kind::UnclosedComment), at),
            [b'{', b'-', ..] => {
                depth += 1;
                at += 2;
            }
            [b'-', b'}', ..] => {
                depth -= 1;
                at += 2;
            }
            _ => at += 1,
        }
    }
    (None, at)
}
