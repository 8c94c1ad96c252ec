INVITE urn:service:sos.ecall.automatic SIP/2.0
v: SIP/2.0/UDP 192.0.2.1:5060;rport;branch=z9hG4bK1
f: "A, B" <sip:a@example.net>;tag=1
i: seed
CSeq: 1 INVITE
t: <urn:service:sos>
m: <sip:ue@192.0.2.1>;+sip.instance="<urn:gsma:imei:49015420-323751-0>"
P-Asserted-Identity: <tel:+351990000001>,
 <sip:268010000000001@ims.mnc001.mcc268.3gppnetwork.org>
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=268010065003E901;network-provided, 3GPP-GERAN;cgi-3gpp="2680103C02581"
Geolocation: <cid:own@ue>, <https://lis.example/1>
Geolocation-Routing: no
History-Info: <sip:112@example.net>;index=1
Organization: x
c: multipart/mixed;boundary="b 1"
l: 528

--b 1
Content-Type: application/sdp

v=0

--b 1
Content-Type: application/pidf+xml
Content-ID: <own@ue>

<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:g="g"><tuple id="a"><status><g:geopriv><g:location-info><Circle srsName="urn:ogc:def:crs:EPSG::4326"><pos>38.716 -9.139</pos><radius uom="urn:ogc:def:uom:EPSG::9001">20</radius></Circle><confidence pdf="normal">68</confidence></g:location-info><g:method>GPS</g:method></g:geopriv></status><timestamp>2027-01-15T08:00:00Z</timestamp></tuple></presence>
--b 1--
