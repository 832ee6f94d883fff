<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<!-- A QGIS style for the rows of feedlink_graph. Its colours are those of status_colour in map.sql. -->
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="RuleRenderer">
    <rules key="all">
      <rule key="0" symbol="0" label="Road" filter="place_id IS NULL AND cost &gt;= 0 AND reverse_cost &gt;= 0"/>
      <rule key="1" symbol="1" label="One-way road" filter="place_id IS NULL AND cost &gt;= 0 AND reverse_cost &lt; 0"/>
      <rule key="2" symbol="2" label="One-way, against its line" filter="place_id IS NULL AND cost &lt; 0 AND reverse_cost &gt;= 0"/>
      <rule key="3" symbol="3" label="Closed road" filter="place_id IS NULL AND cost &lt; 0 AND reverse_cost &lt; 0"/>
      <rule key="4" symbol="4" label="linked" filter="status = 'linked'"/>
      <rule key="5" symbol="5" label="on_network" filter="status = 'on_network'"/>
      <rule key="6" symbol="6" label="diverted" filter="status = 'diverted'"/>
      <rule key="7" symbol="7" label="island" filter="status = 'island'"/>
      <rule key="8" symbol="8" label="walled_in" filter="status = 'walled_in'"/>
    </rules>
    <symbols>
      <symbol type="line" name="0">
        <layer class="SimpleLine"><prop k="line_color" v="107,116,128,255"/><prop k="line_width" v="0.6"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
      </symbol>
      <symbol type="line" name="1">
        <layer class="SimpleLine"><prop k="line_color" v="107,116,128,255"/><prop k="line_width" v="0.6"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
        <layer class="MarkerLine">
          <prop k="placement" v="centralpoint"/>
          <symbol type="marker" name="@1@1">
            <layer class="SimpleMarker"><prop k="name" v="filled_arrowhead"/><prop k="color" v="107,116,128,255"/><prop k="outline_style" v="no"/><prop k="size" v="3"/></layer>
          </symbol>
        </layer>
      </symbol>
      <symbol type="line" name="2">
        <layer class="SimpleLine"><prop k="line_color" v="107,116,128,255"/><prop k="line_width" v="0.6"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
        <layer class="MarkerLine">
          <prop k="placement" v="centralpoint"/>
          <symbol type="marker" name="@2@1">
            <layer class="SimpleMarker"><prop k="name" v="filled_arrowhead"/><prop k="color" v="107,116,128,255"/><prop k="outline_style" v="no"/><prop k="size" v="3"/><prop k="angle" v="180"/></layer>
          </symbol>
        </layer>
      </symbol>
      <symbol type="line" name="3">
        <layer class="SimpleLine"><prop k="line_color" v="205,209,214,255"/><prop k="line_width" v="0.6"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
      </symbol>
      <symbol type="line" name="4">
        <layer class="SimpleLine"><prop k="line_color" v="11,99,206,255"/><prop k="line_width" v="0.3"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
      </symbol>
      <symbol type="line" name="5">
        <layer class="SimpleLine"><prop k="line_color" v="15,157,118,255"/><prop k="line_width" v="0.45"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
        <layer class="MarkerLine">
          <prop k="placement" v="firstvertex"/>
          <symbol type="marker" name="@5@1">
            <layer class="SimpleMarker"><prop k="name" v="circle"/><prop k="color" v="15,157,118,255"/><prop k="outline_style" v="no"/><prop k="size" v="2"/></layer>
          </symbol>
        </layer>
      </symbol>
      <symbol type="line" name="6">
        <layer class="SimpleLine"><prop k="line_color" v="230,149,0,255"/><prop k="line_width" v="0.45"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
        <layer class="MarkerLine">
          <prop k="placement" v="firstvertex"/>
          <symbol type="marker" name="@6@1">
            <layer class="SimpleMarker"><prop k="name" v="circle"/><prop k="color" v="230,149,0,255"/><prop k="outline_style" v="no"/><prop k="size" v="2"/></layer>
          </symbol>
        </layer>
      </symbol>
      <symbol type="line" name="7">
        <layer class="SimpleLine"><prop k="line_color" v="162,59,198,255"/><prop k="line_width" v="0.45"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
        <layer class="MarkerLine">
          <prop k="placement" v="firstvertex"/>
          <symbol type="marker" name="@7@1">
            <layer class="SimpleMarker"><prop k="name" v="circle"/><prop k="color" v="162,59,198,255"/><prop k="outline_style" v="no"/><prop k="size" v="2"/></layer>
          </symbol>
        </layer>
      </symbol>
      <symbol type="line" name="8">
        <layer class="SimpleLine"><prop k="line_color" v="122,74,18,255"/><prop k="line_width" v="0.45"/><prop k="capstyle" v="round"/><prop k="joinstyle" v="round"/></layer>
        <layer class="MarkerLine">
          <prop k="placement" v="firstvertex"/>
          <symbol type="marker" name="@8@1">
            <layer class="SimpleMarker"><prop k="name" v="circle"/><prop k="color" v="122,74,18,255"/><prop k="outline_style" v="no"/><prop k="size" v="2"/></layer>
          </symbol>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>1</layerGeometryType>
</qgis>
