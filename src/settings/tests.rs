use super::*;

fn parse(text: &str, variables: &[(&str, &str)]) -> Result<Settings, Faults> {
    Settings::parse(
        text,
        Path::new("etc/gmlc.toml"),
        variables.iter().map(|(name, value)| (name.to_string(), value.to_string())),
    )
}

fn keys_at_fault(text: &str, variables: &[(&str, &str)]) -> Vec<String> {
    let mut keys: Vec<String> = parse(text, variables)
        .err()
        .unwrap()
        .faults
        .iter()
        .map(|fault| fault.split(':').next().unwrap().into())
        .collect();
    keys.sort();
    keys
}

#[test]
fn every_fault_is_reported_at_once_with_its_key() {
    let text = r#"
        colour = 1
        [[network]]
        plmn = "268"
        country = "pt"
        operator = "optimus"
        company_code = 13
        [[network]]
        plmn = "22201"
        country = "it"
        [[cells]]
        crs = "EPSG:1"
        columns = { latitude = "Y" }
        [listen]
        grcp = "127.0.0.1:1"
        http = "8080"
        [store]
        last_cell_ttl_s = -1
    "#;
    let expected = [
        "cells[0].columns.latitude",
        "cells[0].crs",
        "cells[0].path",
        "colour",
        "listen.grcp",
        "listen.http",
        "network[0].company_code",
        "network[0].operator",
        "network[0].plmn",
        "network[1].default_district",
        "network[1].op_id",
        "store.last_cell_ttl_s",
    ];
    assert_eq!(keys_at_fault(text, &[]), expected);
    assert!(
        parse(text, &[])
            .err()
            .unwrap()
            .to_string()
            .contains("listen.grcp: is no setting; did you mean grpc?")
    );
}

#[test]
fn syntax_faults_name_their_lines_and_not_their_values() {
    let faults = parse("a = secret1\nb = 2\nc = \"secret2\n", &[]).err().unwrap().to_string();
    assert!(
        faults.contains("line 1 (a)")
            && faults.contains("line 3 (c)")
            && !faults.contains("secret"),
        "{faults}"
    );
}

#[test]
fn variables_override_add_and_unset() {
    let variables = [
        ("GMLC_STORE_LAST_CELL_TTL_S", "60"),
        ("GMLC_LISTEN__HTTP", ""),
        ("GMLC_CELLS_0_PATH", "a.csv"),
        ("GMLC_PORT", "tcp://192.0.2.1:80"),
        ("GMLC_STORE_SERVICE_HOST", "192.0.2.1"),
    ];
    let settings =
        parse("[store]\nlast_cell_ttl_s = 5\n[listen]\nhttp = '127.0.0.1:1'", &variables).unwrap();
    assert_eq!((settings.store.last_cell_ttl.as_secs(), settings.listen), (60, vec![]));
    assert_eq!(settings.cells.cells[0].paths, [Path::new("etc/a.csv")]);
    assert_eq!(
        keys_at_fault("", &[("GMLC_STORE_TTL", "1"), ("GMLC_LOG_LEVEL", "loud")]),
        ["GMLC_STORE_TTL", "log.level"]
    );
}
