UPDATE sip:psap@example.net SIP/2.0
v: SIP/2.0/UDP 192.0.2.1:5060;rport;branch=z9hG4bK1
f: "A, B" <sip:a@example.net>;tag=1
i: seed
CSeq: 1 UPDATE
t: <tel:112>;tag=2
P-Access-Network-Info: IEEE-802.11
Cellular-Network-Info: 3GPP-NR-TDD;nrcgi=26801000065000FA4001;cell-info-age=40
Diversion: <tel:+351990000002>;reason=unknown
l: 0

