//! A row's cell identity, from whichever columns it has.

use super::{
    Fault, Field, Problem,
    row::{Row, Value},
};
use crate::{
    cells::fold_name,
    identity::{CellId, CellIdError, Country, Plmn, Rat, is_digits},
};

pub const NO_ID: &str = "has no cell identity (an ECI, NCI, CI or CGI, or a node and a local id; a PCI is none); \
                         add such a column, or name it with `columns` (--column cell_id=NAME)";
pub const NO_PLMN: &str = "has no PLMN, or MCC and MNC; set `plmn` (--plmn 26801)";
pub const NO_RAT: &str = "does not say which radio technology it is; set `rat` (--rat lte)";

/// Folded. None is a radio that carries no calls of ours.
const RADIO_NAMES: [(&str, Option<Rat>); 5] = [
    ("cdma cd2 evdo nbiot ltenb 10 wifi wlan tetra", None),
    ("gsm 2g geran gprs edge dcs 2", Some(Rat::Gsm)),
    ("umts 3g wcdma wdcma utran hspa hsdpa tdscdma 3", Some(Rat::Umts)),
    ("lte 4g eutra 4", Some(Rat::Lte)),
    ("nr 5g newradio 5", Some(Rat::Nr)),
];

/// Columns that only one radio fills.
pub const RADIO_HINTS: [(Field, Rat); 9] = [
    (Field::GsmCode, Rat::Gsm),
    (Field::UmtsCode, Rat::Umts),
    (Field::Rnc, Rat::Umts),
    (Field::Eci, Rat::Lte),
    (Field::Enb, Rat::Lte),
    (Field::LteCode, Rat::Lte),
    (Field::Nci, Rat::Nr),
    (Field::Gnb, Rat::Nr),
    (Field::NrCode, Rat::Nr),
];

/// Reads names such as `LTE`, `4G`, `4` and `UMTS2100`.
fn radio_named(name: &str) -> Option<Option<Rat>> {
    let name = fold_name(name);
    let fits = |word: &str| name == word || (!is_digits(word) && name.starts_with(word));
    RADIO_NAMES.iter().find_map(|(words, rat)| words.split(' ').any(fits).then_some(*rat))
}

/// The radio that a sheet is named after, as in `Células 4G`.
pub fn radio_of_sheet(name: &str) -> Option<Rat> {
    let mut named = name
        .split([' ', '_', '-'])
        .filter(|word| !is_digits(word))
        .filter_map(|word| radio_named(word)?);
    named.next().filter(|first| named.all(|other| other == *first))
}

/// None for a cell of another radio.
pub fn read(row: &Row<'_>, sheet_rat: Option<Rat>) -> Result<Option<CellId>, Fault> {
    let Some(rat) = radio(row, sheet_rat)? else { return Ok(None) };
    let cell = row.get(Field::CellId);
    let cgi = row.get(Field::Cgi).and_then(Cgi::split).or(cell.and_then(Cgi::split));
    let plmn = network(row, cgi.as_ref())?;
    let node = Node::read(row, rat)?;

    let area_value = row.first_of(&[
        if rat >= Rat::Lte { Field::Tac } else { Field::Lac },
        Field::Area,
        Field::Lac,
        Field::Tac,
    ]);
    let area = area_value
        .map(Value::integer)
        .transpose()?
        .filter(|area| *area != 0 || !row.layout().zero_is_unknown);
    let from_cgi = cgi.as_ref().map(|cgi| cgi.area_and_id(&node)).transpose()?;
    let cgi_area = from_cgi.and_then(|(area, _)| area);
    if let Some(((cgi, ..), value)) =
        cgi.as_ref().zip(area.zip(cgi_area).filter(|(own, other)| own != other)).zip(area_value)
    {
        return Err(contradiction(cgi.value, value));
    }

    let whole = row
        .first_of(&[if rat == Rat::Nr { Field::Nci } else { Field::Eci }, Field::WholeId])
        .filter(|value| rat >= Rat::Lte || !row.has_column(Field::Eci) || value.text != "0");
    let mut claims: Vec<(Value<'_>, u64)> =
        whole.map(|value| value.integer().map(|id| (value, id))).transpose()?.into_iter().collect();
    claims.extend(cgi.as_ref().zip(from_cgi).map(|(cgi, (_, id))| (cgi.value, id)));
    // Beside a whole id, a `cell_id` of words is a name.
    let cell = cell.filter(|value| {
        Cgi::split(*value).is_none() && (claims.is_empty() || value.integer().is_ok())
    });
    if let Some(value) = cell.or_else(|| row.get(Field::LocalId).filter(|_| claims.is_empty())) {
        let (id, is_local_column) = (value.integer()?, cell.is_none());
        match node.complete(id) {
            Some(id) => claims.push((value, id)),
            None if !claims.is_empty() && claims[0].1 & node.local_mask() != id => return Err(contradiction(claims[0].0, value)),
            None if !claims.is_empty() => {}
            None if !is_local_column && (rat == Rat::Umts || row.layout().whole_ids) => claims.push((value, id)),
            None => return Err(value.bad("is a local id, and the row has no eNB, gNB or RNC to go with it; name that column with `columns` (--column node=NAME)")),
        }
    }
    let (value, id) = *claims
        .iter()
        .max_by_key(|(_, id)| *id)
        .ok_or_else(|| row.missing(&Field::IDENTITY, "has no cell identity"))?;
    // A UMTS CGI leaves out the RNC.
    if let Some((other, _)) = claims
        .iter()
        .find(|(_, other)| *other != id && !(rat == Rat::Umts && *other == id & 0xffff))
    {
        return Err(contradiction(value, *other));
    }
    node.check(value, id)?;

    let area = area.or(cgi_area).map(|area| u32::try_from(area).unwrap_or(u32::MAX));
    CellId::new(plmn, rat, area, id).map(Some).map_err(|error| match (error, area_value) {
        (CellIdError::AreaTooLarge(_), Some(area)) => area.bad(error.to_string()),
        _ => value.bad(format!("{error}, in a {rat} row")),
    })
}

fn contradiction(value: Value<'_>, other: Value<'_>) -> Fault {
    let message = format!(
        "contradicts {:?} in column {:?}; mend the file, or choose the right column with `columns` (--column cell_id=NAME)",
        other.text,
        other.column_name()
    );
    value.fault(Problem::Contradiction, message)
}

fn radio(row: &Row<'_>, sheet_rat: Option<Rat>) -> Result<Option<Rat>, Fault> {
    if let Some(value) = row.get(Field::Rat) {
        return value
            .text
            .parse()
            .ok()
            .map(Some)
            .or_else(|| radio_named(value.code()))
            .ok_or_else(|| value.bad("is no radio technology; write gsm, umts, lte or nr"));
    }
    if let Some(rat) = row.source.rat {
        row.assume("rat");
        return Ok(Some(rat));
    }
    let mut hinted = RADIO_HINTS
        .iter()
        .filter(|(field, _)| row.given(*field).next().is_some())
        .map(|(_, rat)| *rat);
    row.assume(if sheet_rat.is_some() { "rat_from_sheet_name" } else { "rat_from_columns" });
    let rat = sheet_rat.or(hinted.next().filter(|first| hinted.all(|other| other == *first)));
    rat.map(Some).ok_or_else(|| row.missing(&[Field::Rat], NO_RAT))
}

fn network(row: &Row<'_>, cgi: Option<&Cgi<'_>>) -> Result<Plmn, Fault> {
    let own = match (row.get(Field::Plmn), row.get(Field::Mcc), row.get(Field::Mnc)) {
        (Some(value), ..) => {
            let grouped = || value.integer().ok()?.to_string().parse().ok();
            let plmn = value.code().parse().ok().or_else(grouped);
            Some((
                value,
                plmn.ok_or_else(|| {
                    value.bad("is no PLMN, which has five or six digits, such as 26801")
                })?,
            ))
        }
        (None, Some(mcc), Some(mnc)) => Some((
            mnc,
            plmn_of(mcc.code(), mnc.code())
                .ok_or_else(|| mnc.bad(format!("is no MNC, or {:?} is no MCC", mcc.text)))?,
        )),
        _ => None,
    };
    match (own, cgi, row.source.plmn) {
        (Some((value, plmn)), Some(cgi), _) if plmn != cgi.plmn => {
            Err(contradiction(cgi.value, value))
        }
        (Some((_, plmn)), ..) | (None, Some(&Cgi { plmn, .. }), _) => Ok(plmn),
        (None, None, Some(plmn)) => {
            // An MNC alone still tells a partner's cell from ours.
            row.assume("plmn");
            let with_mnc = |mnc: Value<'_>| {
                plmn_of(&plmn.to_string()[..3], mnc.code()).ok_or_else(|| mnc.bad("is no MNC"))
            };
            row.get(Field::Mnc).map_or(Ok(plmn), with_mnc)
        }
        (None, None, None) => Err(row.missing(&[Field::Plmn, Field::Mcc, Field::Mnc], NO_PLMN)),
    }
}

/// Puts back the leading zeros that a spreadsheet drops.
fn plmn_of(mcc: &str, mnc: &str) -> Option<Plmn> {
    let (code, network): (u16, u16) = (mcc.parse().ok()?, mnc.parse().ok()?);
    let width = match code {
        302 | 310..=316 | 334 | 338 => 3,
        _ if Country::ALL.iter().any(|country| country.mcc().parse() == Ok(code)) => 2,
        _ => mnc.len().max(2),
    };
    Plmn::new(&format!("{code:03}"), &format!("{network:0width$}")).ok()
}

/// The eNB, gNB or RNC, if the row has one.
struct Node<'a> {
    rat: Rat,
    id: Option<(Value<'a>, u64)>,
    local_bits: u32,
    row: &'a Row<'a>,
}

impl<'a> Node<'a> {
    fn read(row: &'a Row<'a>, rat: Rat) -> Result<Self, Fault> {
        let (field, local_bits) = match rat {
            Rat::Gsm => return Ok(Self { rat, id: None, local_bits: 0, row }),
            Rat::Umts => (Field::Rnc, 16),
            Rat::Lte => (Field::Enb, 8),
            Rat::Nr => {
                let in_range = |value: Value<'_>| {
                    Some(value.integer()?)
                        .filter(|bits| (22..=32).contains(bits))
                        .ok_or_else(|| value.bad("a gNB id has 22 to 32 bits"))
                };
                let bits =
                    row.get(Field::GnbIdBits).map(in_range).transpose()?.map(|bits| bits as u32);
                (Field::Gnb, Rat::Nr.id_bits() - bits.or(row.source.gnb_id_bits).unwrap_or(24))
            }
        };
        let id = match row.first_of(&[field, Field::Node]) {
            // RNC-1911 is a number; RNCLIS01 and BSC1 are names.
            Some(value) => match value
                .part(
                    crate::identity::strip_prefix_any_case(value.text, "rnc-")
                        .unwrap_or(value.text),
                )
                .integer()
            {
                Err(fault) if fault.problem == Problem::ScientificId => return Err(fault),
                id => id.ok().filter(|id| *id != 0).map(|id| (value, id)),
            },
            None => None,
        };
        Ok(Self { rat, id, local_bits, row })
    }

    fn local_mask(&self) -> u64 {
        (1 << self.local_bits) - 1
    }

    fn join(&self, node: u64, local: u64) -> u64 {
        if self.rat == Rat::Nr
            && self.row.source.gnb_id_bits.is_none()
            && self.row.given(Field::GnbIdBits).next().is_none()
        {
            self.row.assume("gnb_id_bits");
        }
        node.saturating_mul(1 << self.local_bits) | local
    }

    /// The whole id. None if it needs a node that the row lacks.
    fn complete(&self, id: u64) -> Option<u64> {
        if self.rat == Rat::Gsm || id > self.local_mask() {
            Some(id)
        } else {
            Some(self.join(self.id?.1, id))
        }
    }

    fn check(&self, value: Value<'_>, id: u64) -> Result<(), Fault> {
        let lengths = if self.rat == Rat::Nr { 4..=14 } else { self.local_bits..=self.local_bits };
        match self.id.filter(|_| id > self.local_mask()) {
            Some((other, node)) if lengths.into_iter().all(|bits| id >> bits != node) => {
                Err(contradiction(value, other))
            }
            _ => Ok(()),
        }
    }
}

/// An identity in one field, such as 268-01-710-13695 or 26801-43-4179972.
struct Cgi<'a> {
    value: Value<'a>,
    plmn: Plmn,
    rest: Vec<&'a str>,
}

impl<'a> Cgi<'a> {
    fn split(value: Value<'a>) -> Option<Self> {
        let mut parts = value.text.split(['-', ':', '/', '_']).map(str::trim);
        let first =
            parts.next().filter(|first| is_digits(first) && first.len() < value.text.len())?;
        let plmn =
            if first.len() <= 3 { plmn_of(first, parts.next()?)? } else { first.parse().ok()? };
        Some(Self { value, plmn, rest: parts.collect() })
    }

    fn area_and_id(&self, node: &Node<'_>) -> Result<(Option<u64>, u64), Fault> {
        let numbers: Vec<u64> = self
            .rest
            .iter()
            .map(|part| self.value.part(part).integer())
            .collect::<Result<_, _>>()?;
        let is_local = |id: u64| id <= node.local_mask();
        match numbers[..] {
            [id] => Ok((None, id)),
            [enb, local] if node.rat >= Rat::Lte && is_local(local) => {
                Ok((None, node.join(enb, local)))
            }
            [area, id] => Ok((Some(area), id)),
            [area, enb, local] if node.rat != Rat::Gsm && is_local(local) => {
                Ok((Some(area), node.join(enb, local)))
            }
            _ => Err(self.value.bad("is no CGI, such as 268-01-710-13695")),
        }
    }
}
