//! What is wrong with an ML program, and where.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// In bytes, from the start of the source.
    pub offset: usize,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn at(offset: usize, message: impl Into<String>) -> Self {
        Error { offset, message: message.into() }
    }

    /// `line:column: message`
    pub fn render(&self, source: &str) -> String {
        let mut lines = source[..self.offset].split('\n');
        let column = lines.next_back().map_or(0, |line| line.chars().count()) + 1;
        format!("{}:{column}: {}", lines.count() + 1, self.message)
    }
}
