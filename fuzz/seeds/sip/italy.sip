INVITE sip:118@example.net;user=phone SIP/2.0
v: SIP/2.0/UDP 192.0.2.1:5060;rport;branch=z9hG4bK1
f: "A, B" <sip:a@example.net>;tag=1
i: seed
CSeq: 1 INVITE
t: <tel:118>
m: <sip:ue@192.0.2.1>;+sip.instance="<urn:gsma:imei:49015420-323751-0>"
P-Access-Network-Info: 3GPP-E-UTRAN;utran-cell-id-3gpp=2220102590177101, 3GPP-UTRAN-FDD;utran-sai-3gpp=2220100010002
c: application/sdp
l: 5

v=0
