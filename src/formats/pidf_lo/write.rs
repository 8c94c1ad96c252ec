use std::fmt;

use jiff::Timestamp;

use crate::{
    cells::CivicAddress,
    formats::xml::Escaped,
    identity::Country,
    locate::{Location, Outcome},
};

const PRESENCE: &str = concat!(
    r#"<presence xmlns="urn:ietf:params:xml:ns:pidf""#,
    r#" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10""#,
    r#" xmlns:gbp="urn:ietf:params:xml:ns:pidf:geopriv10:basicPolicy""#,
    r#" xmlns:gml="http://www.opengis.net/gml""#,
    r#" xmlns:gs="http://www.opengis.net/pidflo/1.0""#,
    r#" xmlns:con="urn:ietf:params:xml:ns:geopriv:conf""#,
);
const WGS84: &str = r#"srsName="urn:ogc:def:crs:EPSG::4326""#;
const METRES: &str = r#"uom="urn:ogc:def:uom:EPSG::9001""#;
const DEGREES: &str = r#"uom="urn:ogc:def:uom:EPSG::9102""#;

/// The PIDF-LO for a network location. `Display` writes it on one line, since some SBCs keep only
/// the first.
pub struct Document<'a> {
    /// A pseudonym in the form user@host. The SIP message says who is calling; the document need not.
    pub entity: &'a str,
    pub outcome: Outcome,
    pub location: &'a Location,
    pub country: Option<Country>,
    /// When the caller was there. Unknown for a last cell of unknown age.
    pub time: Option<Timestamp>,
}

impl fmt::Display for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            r#"<?xml version="1.0" encoding="UTF-8"?>{PRESENCE} entity="pres:{}">"#,
            Escaped(self.entity)
        )?;
        // IANA's method tokens. `Cell` would claim that we know the cell.
        let method = match self.outcome {
            Outcome::Arcband => "TA",
            Outcome::Sector | Outcome::LastCell => "Cell",
            _ => "Derived",
        };
        // RFC 5491, section 3: each description has its own tuple, and a reader prefers the first.
        self.tuple(f, "network", method, |f| self.arcband(f))?;
        if let Some(address) = &self.location.address {
            self.tuple(f, "cell-address", "Cell", |f| self.civic(f, address))?;
            self.tuple(f, "cell-site", "Cell", |f| {
                write!(f, "<gml:Point {WGS84}>")?;
                self.pos(f)?;
                f.write_str("</gml:Point>")
            })?;
        }
        f.write_str("</presence>")
    }
}

impl Document<'_> {
    fn tuple(
        &self,
        f: &mut fmt::Formatter<'_>,
        id: &str,
        method: &str,
        location: impl FnOnce(&mut fmt::Formatter<'_>) -> fmt::Result,
    ) -> fmt::Result {
        write!(f, r#"<tuple id="{id}"><status><gp:geopriv><gp:location-info>"#)?;
        location(f)?;
        // The answering point must be free to pass the location to those it sends.
        f.write_str("</gp:location-info><gp:usage-rules><gbp:retransmission-allowed>true</gbp:retransmission-allowed></gp:usage-rules>")?;
        write!(f, "<gp:method>{method}</gp:method></gp:geopriv></status>")?;
        if let Some(time) = self.time {
            write!(f, "<timestamp>{time:.0}</timestamp>")?;
        }
        f.write_str("</tuple>")
    }

    fn pos(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let centre = self.location.shape.centre();
        write!(f, "<gml:pos>{} {}</gml:pos>", centre.lat(), centre.lon())
    }

    fn arcband(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = &self.location.shape;
        write!(f, "<gs:ArcBand {WGS84}>")?;
        self.pos(f)?;
        write!(f, "<gs:innerRadius {METRES}>{}</gs:innerRadius>", shape.inner().0)?;
        write!(f, "<gs:outerRadius {METRES}>{}</gs:outerRadius>", shape.outer().0)?;
        write!(f, "<gs:startAngle {DEGREES}>{}</gs:startAngle>", shape.wedge().start().degrees())?;
        write!(
            f,
            "<gs:openingAngle {DEGREES}>{}</gs:openingAngle>",
            shape.wedge().opening().degrees()
        )?;
        // Left out, the confidence would be read as 95 per cent (RFC 7459).
        match self.location.confidence {
            Some(confidence) => {
                write!(f, "</gs:ArcBand><con:confidence>{}</con:confidence>", confidence.percent())
            }
            None => f.write_str("</gs:ArcBand><con:confidence>unknown</con:confidence>"),
        }
    }

    fn civic(&self, f: &mut fmt::Formatter<'_>, address: &CivicAddress) -> fmt::Result {
        f.write_str(
            r#"<ca:civicAddress xmlns:ca="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">"#,
        )?;
        if let Some(country) = self.country {
            write!(f, "<ca:country>{}</ca:country>", country.iso_code())?;
        }
        for (label, text) in address.parts() {
            write!(f, "<ca:{0}>{1}</ca:{0}>", label.element(), Escaped(text))?;
        }
        f.write_str("</ca:civicAddress>")
    }
}
