INVITE urn:service:sos SIP/2.0
Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK-example
Max-Forwards: 69
From: <sip:+351990000001@ims.example.net>;tag=1
To: <urn:service:sos>
Call-ID: example@192.0.2.10
CSeq: 1 INVITE
Contact: <sip:ue@192.0.2.10>;+sip.instance="<urn:gsma:imei:49015420-323751-0>"
P-Asserted-Identity: <tel:+351990000001>
P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=268010065003E901
Content-Type: application/sdp
Content-Length: 90

v=0
o=- 1 1 IN IP4 192.0.2.10
s=-
c=IN IP4 192.0.2.10
t=0 0
m=audio 40000 RTP/AVP 8
