(* The PLC's side of floorgate's handshake, for ControlLogix and CompactLogix. Not tried on hardware, nor compiled.

   A user-defined type FloorgateLink, and a controller tag Leak of that type with External Access Read/Write:
       Request, Type, Result, State, Heartbeat, Echo, Code, Ok, GatewayHeartbeat    DINT
       Serial                                                                      STRING
   If your version does not take Type as a member's name, choose another, and give it under `tags`.

   Program tags:
       Ask        BOOL      Set it when the inputs and measurements are ready, and hold it while the part is there
       Kind       DINT      1 check, 2 start, 3 complete, 4 ship, 5 barcode
       Passed     BOOL
       Serial     STRING
       Done, Release, GatewayLost, Waiting, Wanted    BOOL
       Code, LastBeat    DINT
       Silence    FBD_TIMER

   A structured text routine, run in every scan: *)

// Logix keeps every tag through a restart, and by then another part may be in the station.
IF S:FS THEN
    Done := 0;  Release := 0;  Wanted := 0;
END_IF;
IF NOT Ask THEN
    Done := 0;  Release := 0;  Wanted := 0;
END_IF;

IF Waiting THEN
    IF Leak.Echo = Leak.Request THEN
        Waiting := 0;
        Done := Wanted;      // If Ask fell meanwhile, this answer is about a part that has gone
        Release := Wanted AND (Leak.Ok = 1);
        Code := Leak.Code;
    END_IF;
ELSIF Ask AND NOT Done THEN
    // The gateway may read at any point of a scan. It sees no request here while Echo still equals Request.
    Leak.Code := 0;  Leak.Ok := 0;
    Leak.Type := Kind;
    CPS(Serial, Leak.Serial, 1);
    IF Kind <> 3 THEN Leak.Result := 0; ELSIF Passed THEN Leak.Result := 1; ELSE Leak.Result := 2; END_IF;
    Leak.Request := Leak.Request MOD 32767 + 1;    // Last of all
    Waiting := 1;  Wanted := 1;
END_IF;

Leak.Heartbeat := Leak.Heartbeat MOD 32767 + 1;
Silence.PRE := 5000;
Silence.TimerEnable := Leak.GatewayHeartbeat = LastBeat;
TONR(Silence);
LastBeat := Leak.GatewayHeartbeat;
GatewayLost := Silence.DN;
