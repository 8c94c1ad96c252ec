<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Asks a redirect server where a call from Lisbon goes">
  <send retrans="500"><![CDATA[
      INVITE urn:service:sos SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[call_number]
      Max-Forwards: 70
      From: <sip:anonymous@anonymous.invalid>;tag=[call_number]
      To: <urn:service:sos>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Contact: <sip:ue@[local_ip]:[local_port]>
      P-Asserted-Identity: <tel:+99900000[call_number]>
      P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=268010065003E901
      Content-Length: 0

  ]]></send>
  <recv response="300">
    <action>
      <ereg regexp="tel:\+351112210" search_in="hdr" header="Contact:" check_it="true" assign_to="contact"/>
    </action>
  </recv>
  <send><![CDATA[
      ACK urn:service:sos SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[call_number]
      Max-Forwards: 70
      [last_From:]
      [last_To:]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0

  ]]></send>
  <Reference variables="contact"/>
</scenario>
