//! Our XML, judged by xmllint.

use serde_json::json;

use super::validate_pidf_lo;
use crate::support::*;

#[test]
#[ignore = "needs xmllint and the reference data"]
fn every_kind_of_pidf_lo_passes_the_strict_schema() {
    let site = Site::with("[[cells]]\npath = 'more.csv'");
    site.write(
        "more.csv",
        "plmn,rat,cell_id,lat,lon,confidence_pct,locality,street,street_suffix,house_number,house_number_suffix,place,floor,occupant,postcode,building,unit,room,seat,place_type,post_town\n\
         26801,lte,9,40,-8,90,\"<a>&\n\u{1}\",b,c,1,e,f,g,h,1000-001,j,k,l,m,office,o\n",
    );
    let server = site.serve();
    for request in [
        json!({ "cell": lisbon() }),
        json!({ "cell": lisbon(), "timing_advance": { "value": 9 } }),
        json!({ "cell": lisbon(), "wifi": true }),
        json!({ "cell": lisbon(), "wifi": true, "cell_age_s": u32::MAX }),
        json!({ "cell": lte("26801", 256260) }),
        json!({ "cell": { "plmn": "26801", "rat": "RAT_LTE", "area": 101, "id": 99999999 } }),
        json!({ "cell": lte("26801", 257025) }),
        json!({ "cell": lte("26801", 9) }),
    ] {
        validate_pidf_lo(text(&server.locate(request)["pidf_lo"]));
    }
}
