(* The PLC's side of floorgate's handshake, for CODESYS 3.5 over OPC UA. Not tried on hardware, nor compiled.
   Paste each part into an object of its own. Declare `Press : FloorgateLink;` in a global variable list, and give it
   read and write access in the Symbol Configuration, with OPC UA features turned on.
   TYPE is a keyword here, so that member is Kind: name it under `nodes`, as Type. *)

TYPE FloorgateLink :
STRUCT
    Request : INT;
    Kind : INT;
    Result : INT;
    Serial : STRING(100);
    State : INT;
    Heartbeat : INT;
    Echo : INT;
    Code : INT;
    Ok : BOOL;
    GatewayHeartbeat : INT;
END_STRUCT
END_TYPE

FUNCTION_BLOCK FloorgateAsk
VAR_INPUT
    Ask : BOOL;              (* Set it when the inputs and measurements are ready, and hold it while the part is there *)
    Kind : INT;              (* 1 check, 2 start, 3 complete, 4 ship, 5 barcode *)
    Passed : BOOL;
    Serial : STRING(100);
END_VAR
VAR_OUTPUT
    Done, Release, GatewayLost : BOOL;
    Code : INT;
END_VAR
VAR_IN_OUT
    Link : FloorgateLink;
END_VAR
VAR
    Waiting, Wanted : BOOL;
    LastBeat : INT;
    Silence : TON;
END_VAR

IF NOT Ask THEN
    Done := FALSE;  Release := FALSE;  Wanted := FALSE;
END_IF

IF Waiting THEN
    IF Link.Echo = Link.Request THEN
        Waiting := FALSE;
        Done := Wanted;      (* If Ask fell meanwhile, this answer is about a part that has gone *)
        Release := Wanted AND Link.Ok;
        Code := Link.Code;
    END_IF
ELSIF Ask AND NOT Done THEN
    Link.Kind := Kind;
    Link.Serial := Serial;
    IF Kind <> 3 THEN Link.Result := 0; ELSIF Passed THEN Link.Result := 1; ELSE Link.Result := 2; END_IF
    Link.Code := 0;  Link.Ok := FALSE;
    Link.Request := Link.Request MOD 32767 + 1;    (* Last of all *)
    Waiting := TRUE;  Wanted := TRUE;
END_IF

Link.Heartbeat := Link.Heartbeat MOD 32767 + 1;
Silence(IN := Link.GatewayHeartbeat = LastBeat, PT := T#5S);
LastBeat := Link.GatewayHeartbeat;
GatewayLost := Silence.Q;
