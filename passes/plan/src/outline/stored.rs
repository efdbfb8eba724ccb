//! A summary as a line of text, for a host to keep between runs.
//!
//! ```text
//! nanolift-summary 1 reading=nothing recursion=none kind=value check=b170e584
//! ```
//!
//! A change to the fields, or to what one means, needs a new version. The first two words stay, so
//! that any release can say which version it has met.

use std::fmt;
use std::str::Split;

use super::behaviour::Behaviour;
use super::summary::{CallSummary, Recursion, Summary};

const HEADING: &str = "nanolift-summary ";
const VERSION: u32 = 1;
const BEFORE_CHECKSUM: &str = " check=";

/// Spelled here, so that neither the bits nor `Debug` are part of the format.
const BEHAVIOURS: [(&str, Behaviour); 6] = [
    ("fails", Behaviour::FAILS),
    ("diverges", Behaviour::DIVERGES),
    ("reads", Behaviour::READS),
    ("writes", Behaviour::WRITES),
    ("allocates", Behaviour::ALLOCATES),
    ("jumps", Behaviour::JUMPS),
];

/// Why [`Summary::from_stored`] refused its input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StoredSummaryError {
    /// It does not start with `nanolift-summary` and a version.
    NotASummary,
    /// It is in this version of the format, which this release cannot read.
    UnknownVersion(u32),
    /// It does not end in a whole checksum.
    Truncated,
    /// Its checksum does not fit the rest.
    Damaged,
    /// Its checksum fits, but the field of this name is missing, out of place or has a bad value.
    BadField(&'static str),
}

impl fmt::Display for StoredSummaryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotASummary => {
                write!(f, "this is no stored summary: it must start with `{HEADING}<version>`")
            }
            Self::UnknownVersion(version) => write!(
                f,
                "the stored summary is of version {version}, and this release reads version {VERSION}"
            ),
            Self::Truncated => f.write_str("the stored summary ends without a whole checksum"),
            Self::Damaged => {
                f.write_str("the stored summary is damaged: its checksum does not fit")
            }
            Self::BadField(name) => {
                write!(f, "the stored summary has no valid `{name}` where that field belongs")
            }
        }
    }
}

impl std::error::Error for StoredSummaryError {}

impl Summary {
    /// One line of ASCII with a version and a checksum, from which
    /// [`from_stored`](Self::from_stored) makes an equal summary on any platform.
    ///
    /// ```
    /// use nanolift_plan::Summary;
    ///
    /// let stored = Summary::constructor(2).to_stored();
    /// assert_eq!(Summary::from_stored(&stored), Ok(Summary::constructor(2)));
    /// assert!(Summary::from_stored(stored.replace("arity=2", "arity=3")).is_err());
    /// ```
    pub fn to_stored(&self) -> String {
        // No `..`, here or for the call: a new field must not be left out unnoticed.
        let Summary { reading, function, recursion } = *self;
        let reading = reading.spelled();
        let recursion = recursion.spelled();
        let kind = function.map_or_else(|| "value".to_owned(), spelled_function);
        let body =
            format!("{HEADING}{VERSION} reading={reading} recursion={recursion} kind={kind}");
        format!("{body}{BEFORE_CHECKSUM}{}", checksum(body.as_bytes()))
    }

    /// Reads the text or the bytes that [`to_stored`](Self::to_stored) gave. White space may follow.
    pub fn from_stored(stored: impl AsRef<[u8]>) -> Result<Self, StoredSummaryError> {
        // What is not UTF-8 becomes a character that no field accepts.
        let text = String::from_utf8_lossy(stored.as_ref().trim_ascii_end());
        let mut fields = Fields::of(&text)?;
        let reading = fields.read("reading")?;
        let recursion = fields.read("recursion")?;
        let function = match fields.text("kind")? {
            "value" => None,
            "function" => Some(fields.function()?),
            _ => return Err(StoredSummaryError::BadField("kind")),
        };
        match fields.0.next() {
            Some(_) => Err(StoredSummaryError::BadField("check")),
            None => Ok(Summary { reading, function, recursion }),
        }
    }
}

fn spelled_function(call: CallSummary) -> String {
    let CallSummary {
        arity,
        is_curried,
        is_code,
        is_costly,
        behaviour,
        cost,
        is_large,
        is_reentrant,
        returns,
        stores,
    } = call;
    let behaviour = behaviour.spelled();
    format!(
        "function arity={arity} curried={is_curried} code={is_code} costly={is_costly} \
         behaviour={behaviour} cost={cost} large={is_large} reentrant={is_reentrant} \
         returns={returns} stores={stores}"
    )
}

/// The words between the version and the checksum.
struct Fields<'t>(Split<'t, char>);

impl<'t> Fields<'t> {
    fn of(text: &'t str) -> Result<Self, StoredSummaryError> {
        let rest = text.strip_prefix(HEADING).ok_or(StoredSummaryError::NotASummary)?;
        let (version, rest) = rest.split_once(' ').unwrap_or((rest, ""));
        // The version comes first, since another may have another checksum.
        match u32::read(version) {
            Some(VERSION) => {}
            Some(other) => return Err(StoredSummaryError::UnknownVersion(other)),
            None => return Err(StoredSummaryError::NotASummary),
        }
        let (fields, found) =
            rest.split_once(BEFORE_CHECKSUM).ok_or(StoredSummaryError::Truncated)?;
        let body = &text[..text.len() - found.len() - BEFORE_CHECKSUM.len()];
        let expected = checksum(body.as_bytes());
        if found.len() < expected.len() {
            return Err(StoredSummaryError::Truncated);
        }
        if found != expected {
            return Err(StoredSummaryError::Damaged);
        }
        Ok(Fields(fields.split(' ')))
    }

    fn text(&mut self, name: &'static str) -> Result<&'t str, StoredSummaryError> {
        let value = self.0.next().and_then(|word| word.strip_prefix(name)?.strip_prefix('='));
        value.ok_or(StoredSummaryError::BadField(name))
    }

    fn read<T: Value>(&mut self, name: &'static str) -> Result<T, StoredSummaryError> {
        T::read(self.text(name)?).ok_or(StoredSummaryError::BadField(name))
    }

    fn function(&mut self) -> Result<CallSummary, StoredSummaryError> {
        Ok(CallSummary {
            arity: self.read("arity")?,
            is_curried: self.read("curried")?,
            is_code: self.read("code")?,
            is_costly: self.read("costly")?,
            behaviour: self.read("behaviour")?,
            cost: self.read("cost")?,
            is_large: self.read("large")?,
            is_reentrant: self.read("reentrant")?,
            returns: self.read("returns")?,
            stores: self.read("stores")?,
        })
    }
}

/// What a field can hold.
trait Value: Sized {
    fn read(text: &str) -> Option<Self>;
}

impl Value for bool {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok()
    }
}

impl Value for u8 {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok()
    }
}

impl Value for u32 {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok()
    }
}

impl Value for Recursion {
    fn read(text: &str) -> Option<Self> {
        [Self::None, Self::Itself, Self::Mutual].into_iter().find(|each| each.spelled() == text)
    }
}

impl Value for Behaviour {
    fn read(text: &str) -> Option<Self> {
        if text == "nothing" {
            return Some(Self::NOTHING);
        }
        text.split(',').try_fold(Self::NOTHING, |all, word| {
            let (_, one) = BEHAVIOURS.into_iter().find(|(name, _)| *name == word)?;
            Some(all | one)
        })
    }
}

impl Recursion {
    fn spelled(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Itself => "itself",
            Self::Mutual => "mutual",
        }
    }
}

impl Behaviour {
    fn spelled(self) -> String {
        let present = BEHAVIOURS.into_iter().filter(|(_, one)| self.may(*one));
        let names = Vec::from_iter(present.map(|(name, _)| name));
        let text = if names.is_empty() { "nothing".to_owned() } else { names.join(",") };
        debug_assert_eq!(Self::read(&text), Some(self), "a behaviour has no name");
        text
    }
}

/// The CRC-32 of zlib, in hexadecimal.
fn checksum(bytes: &[u8]) -> String {
    const POLYNOMIAL: u32 = 0xedb8_8320;
    let mut remainder = u32::MAX;
    for &byte in bytes {
        remainder ^= u32::from(byte);
        for _ in 0..8 {
            remainder = (remainder >> 1) ^ ((remainder & 1) * POLYNOMIAL);
        }
    }
    format!("{:08x}", !remainder)
}

#[cfg(test)]
mod tests {
    use super::StoredSummaryError::{BadField, Damaged, NotASummary, Truncated, UnknownVersion};
    use super::*;

    const FUNCTION: &str = "nanolift-summary 1 reading=nothing recursion=none kind=function \
        arity=2 curried=true code=true costly=false behaviour=fails,reads cost=1 \
        large=false reentrant=false returns=2 stores=0 check=de85d138";

    fn function() -> Summary {
        Summary::function(2, Behaviour::FAILS | Behaviour::READS).curried().selects(1)
    }

    fn random_behaviour(random: &mut fastrand::Rng) -> Behaviour {
        let lacking = BEHAVIOURS.into_iter().filter(|_| random.bool());
        lacking.fold(Behaviour::ANYTHING, |all, (_, one)| all.without(one))
    }

    #[test]
    fn every_field_is_read_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let call = CallSummary {
                arity: random.u32(..),
                is_curried: random.bool(),
                is_code: random.bool(),
                is_costly: random.bool(),
                behaviour: random_behaviour(&mut random),
                cost: random.u8(..),
                is_large: random.bool(),
                is_reentrant: random.bool(),
                returns: random.u32(..),
                stores: random.u32(..),
            };
            let summary = Summary {
                reading: random_behaviour(&mut random),
                function: random.bool().then_some(call),
                recursion: [Recursion::None, Recursion::Itself, Recursion::Mutual]
                    [random.usize(..3)],
            };
            assert_eq!(Summary::from_stored(summary.to_stored()), Ok(summary));
        }
    }

    #[test]
    fn version_1_stays_as_it_is() {
        let itself = "nanolift-summary 1 reading=fails,diverges,reads,writes,allocates \
            recursion=itself kind=value check=df8cb729";
        for (text, summary) in [(FUNCTION, function()), (itself, Summary::ITSELF)] {
            assert_eq!(summary.to_stored(), text);
            assert_eq!(Summary::from_stored(text), Ok(summary));
            assert_eq!(Summary::from_stored(format!("{text}\r\n")), Ok(summary));
        }
    }

    #[test]
    fn any_cut_and_any_changed_byte_is_refused() {
        for place in 0..FUNCTION.len() {
            let cut = if place <= HEADING.len() { NotASummary } else { Truncated };
            assert_eq!(Summary::from_stored(&FUNCTION[..place]), Err(cut));
            for change in 1..=u8::MAX {
                let mut bytes = FUNCTION.as_bytes().to_vec();
                bytes[place] ^= change;
                assert!(Summary::from_stored(bytes).is_err(), "{change} at {place}");
            }
        }
    }

    #[test]
    fn an_error_names_its_cause() {
        let error = |text: &str| Summary::from_stored(text).unwrap_err();
        assert_eq!(error("{}"), NotASummary);
        assert_eq!(error("nanolift-summary 2 anything"), UnknownVersion(2));
        assert_eq!(error(&FUNCTION.replace("arity=2", "arity=3")), Damaged);
        assert_eq!(error(&format!("{FUNCTION}\n{FUNCTION}")), Damaged);

        let (body, _) = FUNCTION.split_once(BEFORE_CHECKSUM).unwrap();
        for (old, new, field) in [
            ("cost=1", "cost=256", "cost"),
            ("fails,reads", "fails,sings", "behaviour"),
            ("code=true ", "", "code"),
            ("=none", "=deep", "recursion"),
            ("=function", "=macro", "kind"),
            ("stores=0", "stores=0 more=1", "check"),
        ] {
            let body = body.replace(old, new);
            let error = error(&format!("{body} check={}", checksum(body.as_bytes())));
            assert_eq!(error, BadField(field));
            assert!(error.to_string().contains(field));
        }
    }
}
