//! From text to tokens, for both syntaxes.

use std::ops::Range;

use nanolift_ir::stages::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

pub fn is_core_keyword(word: &str) -> bool {
    keyword(word, Syntax::Core).is_some()
}

#[inline]
fn keyword(word: &str, syntax: Syntax) -> Option<Kind> {
    Some(match word {
        "let" => Kind::Let,
        "in" => Kind::In,
        _ if syntax == Syntax::Lam => return None,
        "letrec" => Kind::Letrec,
        "case" => Kind::Case,
        "of" => Kind::Of,
        "then" => Kind::Then,
        "else" => Kind::Else,
        _ => return None,
    })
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
        let (mut all, mut open) = (Vec::<Token>::with_capacity(room + LOOKAHEAD), Vec::new());
        let ended = scan(text, starts.start, syntax, |mut token| {
            if token.start as usize >= starts.end {
                return None;
            } else if token.kind == Kind::Open {
                open.push(all.len());
                token.end = 0;
            } else if let Some(opening) = open.pop_if(|_| token.kind == Kind::Close) {
                all[opening].end = all.len() as u32;
            }
            all.push(token);
            Some(())
        });
        let end = if ended.is_some() {
            text.trim_end().len()
        } else {
            text.ceil_char_boundary(starts.end)
        } as u32;
        all.extend([Token { kind: Kind::End, starts_line: true, start: end, end }; LOOKAHEAD]);
        Tokens { all, is_cut: ended.is_none() }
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
    let (mut tokens, mut nodes) = (0, 0);
    scan(text, 0, syntax, |token| {
        use Kind::{Integer, Name, Opaque, Operator, Text};
        tokens += 1;
        nodes += usize::from(matches!(token.kind, Name | Integer | Text | Opaque | Operator(_)));
        (nodes.max(tokens / TOKENS_A_NODE) <= node_limit).then_some(())
    })?;
    Some(tokens)
}

/// Gives each token to `take`, until that answers `None`.
#[inline(always)]
fn scan(
    text: &str,
    from: usize,
    syntax: Syntax,
    mut take: impl FnMut(Token) -> Option<()>,
) -> Option<()> {
    let (mut at, mut starts_line, mut last) = (from, from == 0, Kind::End);
    while let Some(&byte) = text.as_bytes().get(at) {
        if byte == b' ' || byte == b'\n' {
            (at, starts_line) = (at + 1, starts_line || byte == b'\n');
            continue;
        }
        let (kind, length) = next(&text[at..], syntax, || starts_line || last == Kind::Semicolon);
        let (start, end) = (at as u32, (at + length) as u32);
        at += length;
        let Some(kind) = kind else {
            starts_line |= text[start as usize..at].contains('\n');
            continue;
        };
        last = kind;
        take(Token { kind, starts_line: std::mem::take(&mut starts_line), start, end })?;
    }
    Some(())
}

/// The token at the start of `rest`, or none for a space or a comment, and its length.
#[inline(always)]
fn next(rest: &str, syntax: Syntax, bars_may_comment: impl Fn() -> bool) -> (Option<Kind>, usize) {
    let operator = |operator, length| (Kind::Operator(operator), length);
    let line = || (None, rest.find('\n').unwrap_or(rest.len()));
    let (kind, length) = match rest.as_bytes() {
        [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$', ..] => word(rest, syntax),
        [b'(', ..] => (Kind::Open, 1),
        [b')', ..] => (Kind::Close, 1),
        [b';', ..] => (Kind::Semicolon, 1),
        [b'\\', ..] => (Kind::Lambda, 1),
        [b'.', ..] => (Kind::Dot, 1),
        [b',', ..] => (Kind::Comma, 1),
        [b'-', b'-', ..] => return line(),
        [b'|', b'|', ..] if bars_may_comment() => return line(),
        [b'{', b'-', ..] => return block_comment(rest),
        [b'{', ..] => (Kind::OpenBrace, 1),
        [b'}', ..] => (Kind::CloseBrace, 1),
        [b'"', ..] => string(rest, 1, Kind::Text),
        [b'#', b'"', ..] => string(rest, 2, Kind::Opaque),
        [b'-', b'>', ..] => (Kind::Arrow, 2),
        [b'|', b'|', ..]
        | [b'&', b'&', ..]
        | [b'!', b'=', ..]
        | [b'=', b'>', ..]
        | [b':', b':', ..] => (Kind::Stray, 2),
        [b'=', b'=', ..] => operator(Operator::Equal, 2),
        [b'~' | b'/', b'=', ..] => operator(Operator::NotEqual, 2),
        [b'<', b'=', ..] => operator(Operator::LessOrEqual, 2),
        [b'>', b'=', ..] => operator(Operator::GreaterOrEqual, 2),
        [b'=', ..] => (Kind::Equals, 1),
        [b'+', ..] => operator(Operator::Add, 1),
        [b'-', ..] => operator(Operator::Subtract, 1),
        [b'*', ..] => operator(Operator::Multiply, 1),
        [b'/', ..] => operator(Operator::Divide, 1),
        [b'<', ..] => operator(Operator::Less, 1),
        [b'>', ..] => operator(Operator::Greater, 1),
        [b'&', ..] => operator(Operator::And, 1),
        [b'|', ..] => operator(Operator::Or, 1),
        _ => return other(rest, syntax),
    };
    (Some(kind), length)
}

#[cold]
fn other(rest: &str, syntax: Syntax) -> (Option<Kind>, usize) {
    let c = rest.chars().next().unwrap_or_default();
    let kind = match c {
        'λ' => Kind::Lambda,
        '→' => Kind::Arrow,
        _ if c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}') => {
            return (None, c.len_utf8());
        }
        _ if starts_name(c) => return (Some(Kind::Name), word(rest, syntax).1),
        _ => Kind::Stray,
    };
    (Some(kind), c.len_utf8())
}

/// The ASCII characters that go on a name.
const IS_PLAIN: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'\'');
        byte += 1;
    }
    table
};

#[inline(always)]
fn word(rest: &str, syntax: Syntax) -> (Kind, usize) {
    let mut length = rest.bytes().take_while(|&byte| IS_PLAIN[usize::from(byte)]).count();
    if rest.as_bytes().get(length).is_some_and(|byte| !byte.is_ascii()) {
        // As in `λfλx.f x`.
        let ends = |c| !continues_name(c) || (c == 'λ' && syntax == Syntax::Lam);
        length += rest[length..].find(ends).unwrap_or(rest.len() - length);
    }
    let word = &rest[..length];
    let kind = match syntax {
        Syntax::Core if word.as_bytes()[0].is_ascii_digit() => {
            if word.bytes().all(|byte| byte.is_ascii_digit()) { Kind::Integer } else { Kind::Stray }
        }
        _ => keyword(word, syntax).unwrap_or(Kind::Name),
    };
    (kind, length)
}

fn string(rest: &str, opening: usize, kind: Kind) -> (Kind, usize) {
    let mut is_escaped = false;
    for (at, byte) in rest.bytes().enumerate().skip(opening) {
        match byte {
            b'\n' => return (Kind::UnclosedText, at),
            b'"' if !is_escaped => return (kind, at + 1),
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    (Kind::UnclosedText, rest.len())
}

fn block_comment(rest: &str) -> (Option<Kind>, usize) {
    let (mut depth, mut at) = (1_usize, 2);
    while depth > 0 {
        (depth, at) = match rest.as_bytes()[at..] {
            [] => return (Some(Kind::UnclosedComment), at),
            [b'{', b'-', ..] => (depth + 1, at + 2),
            [b'-', b'}', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    (None, at)
}
