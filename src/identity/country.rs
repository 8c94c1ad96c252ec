use serde::{Deserialize, Serialize};
use strum::{Display, EnumString};

/// A country whose emergency rules are implemented.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Display,
    EnumString,
    Serialize,
    Deserialize,
)]
#[strum(ascii_case_insensitive)]
pub enum Country {
    #[strum(serialize = "pt", to_string = "Portugal")]
    Portugal,
    #[strum(serialize = "it", to_string = "Italy")]
    Italy,
}

impl Country {
    pub const ALL: [Self; 2] = [Self::Portugal, Self::Italy];

    /// The mobile country code (ITU-T E.212).
    pub fn mcc(self) -> &'static str {
        match self {
            Self::Portugal => "268",
            Self::Italy => "222",
        }
    }

    /// ISO 3166-1 alpha-2.
    pub fn iso_code(self) -> &'static str {
        match self {
            Self::Portugal => "PT",
            Self::Italy => "IT",
        }
    }

    /// ITU-T E.164.
    pub fn calling_code(self) -> &'static str {
        match self {
            Self::Portugal => "351",
            Self::Italy => "39",
        }
    }

    /// A short or a routing number without the country code, in whichever form it has one.
    pub fn without_calling_code(self, dialled: &str) -> &str {
        ["+", "00", ""]
            .iter()
            .find_map(|mark| dialled.strip_prefix(mark)?.strip_prefix(self.calling_code()))
            .unwrap_or(dialled)
    }

    /// Whether the digits have the form of a national number here.
    ///
    /// No number fits both countries, so its reading does not depend on which network saw it.
    pub fn is_national_number(self, digits: &str) -> bool {
        let length = digits.len();
        match self {
            Self::Portugal => {
                length == 9 && (digits.starts_with(['2', '9']) || digits.starts_with("30"))
            }
            Self::Italy => {
                let mobile = digits.starts_with('3') && !digits.starts_with("30");
                let fixed = digits.starts_with('0') && !digits.starts_with("00");
                let nomadic = digits.starts_with("55") && length == 10;
                nomadic
                    || (mobile && (9..=10).contains(&length))
                    || (fixed && (6..=11).contains(&length))
            }
        }
    }
}
