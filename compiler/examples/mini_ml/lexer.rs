//! From text to tokens.

use std::fmt;

use crate::error::{Error, Result};

const KEYWORDS: [&str; 13] =
    ["let", "rec", "and", "in", "fun", "if", "then", "else", "match", "with", "true", "false", "_"];
/// The longer come first.
const SYMBOLS: [&str; 21] = [
    "->", "::", "<=", ">=", "<>", "&&", "||", "+", "-", "*", "/", "=", "<", ">", "(", ")", "[",
    "]", ",", ";", "|",
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Token {
    Integer(i64),
    Text(String),
    Name(String),
    /// A keyword or a symbol.
    Fixed(&'static str),
    End,
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::Integer(value) => write!(f, "`{value}`"),
            Token::Text(_) => f.write_str("a string"),
            Token::Name(name) => write!(f, "`{name}`"),
            Token::Fixed(spelling) => write!(f, "`{spelling}`"),
            Token::End => f.write_str("the end of the file"),
        }
    }
}

/// Each token with its offset. The last is [`Token::End`].
pub fn tokens(source: &str) -> Result<Vec<(usize, Token)>> {
    let (mut tokens, mut rest) = (Vec::new(), source.trim_start());
    while let Some(first) = rest.chars().next() {
        let offset = source.len() - rest.len();
        let fail = |message| Error::at(offset, message);
        let length = if rest.starts_with("(*") {
            comment_length(rest).map_err(fail)?
        } else {
            let (token, length) = token(first, rest).map_err(fail)?;
            tokens.push((offset, token));
            length
        };
        rest = rest[length..].trim_start();
    }
    tokens.push((source.len(), Token::End));
    Ok(tokens)
}

type Scanned<T> = std::result::Result<T, String>;

fn token(first: char, rest: &str) -> Scanned<(Token, usize)> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    let word = &rest[..rest.find(|c| !is_in_word(c)).unwrap_or(rest.len())];
    if first == '"' {
        string(rest)
    } else if first.is_ascii_digit() {
        let value = word.parse().map_err(|_| format!("`{word}` is not a 64-bit integer"))?;
        Ok((Token::Integer(value), word.len()))
    } else if first.is_alphabetic() || first == '_' {
        let keyword = KEYWORDS.into_iter().find(|&keyword| keyword == word);
        Ok((keyword.map_or_else(|| Token::Name(word.to_owned()), Token::Fixed), word.len()))
    } else {
        let symbol = SYMBOLS.into_iter().find(|&symbol| rest.starts_with(symbol));
        let symbol = symbol.ok_or_else(|| format!("unexpected character {first:?}"))?;
        Ok((Token::Fixed(symbol), symbol.len()))
    }
}

fn string(rest: &str) -> Scanned<(Token, usize)> {
    let (mut text, mut characters) = (String::new(), rest.char_indices().skip(1));
    while let Some((at, character)) = characters.next() {
        text.push(match character {
            '"' => return Ok((Token::Text(text), at + 1)),
            '\0' => return Err("a string cannot hold a NUL".into()),
            '\\' => match characters.next() {
                Some((_, 'n')) => '\n',
                Some((_, quoted @ ('"' | '\\'))) => quoted,
                _ => return Err(r#"the escapes in a string are \n, \" and \\"#.into()),
            },
            plain => plain,
        });
    }
    Err("this string is never closed".into())
}

fn comment_length(rest: &str) -> Scanned<usize> {
    let (mut depth, mut at) = (1_usize, 2);
    while depth > 0 {
        match rest.as_bytes().get(at..at + 2).ok_or("this comment is never closed")? {
            b"(*" => (depth, at) = (depth + 1, at + 2),
            b"*)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Ok(at)
}
