use strum::{Display, EnumString};

/// A country whose emergency rules are implemented.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Display, EnumString)]
#[strum(ascii_case_insensitive)]
pub enum Country {
    #[strum(serialize = "pt", to_string = "Portugal")]
    Portugal,
    #[strum(serialize = "it", to_string = "Italy")]
    Italy,
}

impl Country {
    pub const ALL: [Self; 2] = [Self::Portugal, Self::Italy];

    /// The country of a mobile country code (ITU-T E.212).
    pub fn of_mcc(mcc: u16) -> Option<Self> {
        match mcc {
            268 => Some(Self::Portugal),
            222 => Some(Self::Italy),
            _ => None,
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
                (mobile && (9..=10).contains(&length)) || (fixed && (6..=11).contains(&length))
            }
        }
    }
}
